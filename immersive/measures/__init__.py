"""Numbers about one brain: its tracts, its lesions and the shapes of its diffusion.

It draws nothing.
"""
