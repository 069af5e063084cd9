"""Checks a release for flaws, and compares two releases."""
