"""Imports records from files and OAI-PMH servers."""
