"""The one frame loop, which joins a display, the tools, the panel and the renderer;
and still pictures.
"""
