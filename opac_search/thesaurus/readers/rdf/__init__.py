"""RDF in its four syntaxes, for the readers of thesauri and of mappings."""
