"""German-English dictionaries: their readers, their compiled form, and the lookup of translations."""
