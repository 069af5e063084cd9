"""A follower's side: it fetches the feed of changes, and keeps complete states of the catalogue."""
