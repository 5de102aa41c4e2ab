"""Undo what the head and the scanner did to a scan: motion, eddy currents, dropouts and distortion.

Everything here is in scan space: millimetres along the array's axes, from the array's middle.
"""
