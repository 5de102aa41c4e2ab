"""The only package that calls OpenGL (4.1 core). It draws a draw list, and knows no scene.

`drawables`, `marks` and the `curve_` modules make plain values, and can be used with no OpenGL.
"""
