"""The data for the thesaurus browser: tree, A to Z, label search and history."""
