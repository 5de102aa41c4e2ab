"""The one control panel, in Dear ImGui: an overlay on a screen, and a surface in the hand in a
headset.

It reads a session and makes actions. `render.interface` draws it.
"""
