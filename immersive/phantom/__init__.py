"""A synthetic brain with known answers, and the scan that it would give.

Nothing here is a real person.
"""
