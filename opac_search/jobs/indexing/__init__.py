"""Keeps the search index and its synonym sets up to date with the store."""
