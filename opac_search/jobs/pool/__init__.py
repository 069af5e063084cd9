"""Spreads the work of a large job over several processes."""
