"""One module for each thing shown: whether it is there, its drawables, and what a pointer can meet.

`table.py` lists them. Nothing here calls OpenGL.
"""
