"""Groups of curves: their tree, their hulls and principal fibres, and their names from a template.

It works on plain curves, and knows nothing of models or scenes.
"""
