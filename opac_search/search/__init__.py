"""A search runs through `query`, `planning`, `ranking` and `presenting`. `searcher.py` calls them."""
