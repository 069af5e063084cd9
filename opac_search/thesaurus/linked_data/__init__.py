"""Publishes thesauri as RDF and through SPARQL."""
