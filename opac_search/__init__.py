"""Cross-language search for library catalogues."""
