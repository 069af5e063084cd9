"""The writing machine's side: the followers' keys, and the feed of changes with its publisher."""
