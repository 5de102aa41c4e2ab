"""Head trackers for fixed screens, behind one interface.

Each turns its own axes and units into metres, y up.
"""
