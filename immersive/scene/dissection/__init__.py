"""Take the pathways apart, after Sherbondy and others (2005), and trace more from the pointer.

The scene holds regions, ranges, tracts and seeds. This package works out the curves that they stand for.
"""
