"""Compile every kernel once, in parallel, so that no later command and no frame has to
wait for one.
"""
