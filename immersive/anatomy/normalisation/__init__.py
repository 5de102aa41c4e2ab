"""Spatial normalisation: where each point of a template lies in one subject's brain.

It compares the directions of fibres rather than images, so it serves scans of any contrast, and
tractograms that have none.
"""
