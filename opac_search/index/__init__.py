"""What is indexed: the fields and facets, and how a record becomes a document."""
