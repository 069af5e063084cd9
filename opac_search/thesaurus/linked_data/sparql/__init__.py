"""Read-only SPARQL over the live thesauri and the mappings. All heavy work is done in child processes."""
