"""Autocomplete for the search box."""
