"""One module for each pointer tool, and the session that they edit. `table.py` lists them."""
