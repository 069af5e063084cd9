"""Subject groups, notations, and automatic subject indexing."""
