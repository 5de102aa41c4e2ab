"""Displays.

Each frame one gives the eye views, the head, the pointers and the buttons, and takes the images.

A display knows nothing about brains.
"""
