"""Several web machines: the writing machine publishes a feed of changes, and followers apply it."""
