"""The thesaurus browser."""
