"""The live status of copies: the interface to a library system, DAIA, and the cache in front of it."""
