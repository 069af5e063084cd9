"""Turns hits and counts into the answer that the reader gets."""
