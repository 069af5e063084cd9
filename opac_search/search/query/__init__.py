"""Parses a query and works out what the reader means."""
