"""Runs plans on the engine, and orders the hits."""
