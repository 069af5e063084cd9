"""Trains the subject suggester, and stores its suggestions."""
