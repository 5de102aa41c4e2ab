"""Tables, plots and self-contained pages, in which users' text stays text.

It knows nothing about brains.
"""
