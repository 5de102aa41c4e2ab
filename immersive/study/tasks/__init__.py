"""The tasks.

Each is an endless generator of trials, and stops if the model has nothing to make them from.

The first five follow Chen, Cai, Auchus and Laidlaw (2012).
"""
