"""Many scans, from a BIDS folder to its derivatives, on Dask."""
