"""Speed, each time beside a peer in the same run.

From the project's folder: python -m benchmarks
"""
