"""Splits files into single records, so that damage to one record does not spread to the next."""
