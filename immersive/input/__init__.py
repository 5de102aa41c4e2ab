"""Hands, wands, the mouse and the keys, turned into the same pointer events and actions."""
