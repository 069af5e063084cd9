"""The start page and the results page."""
