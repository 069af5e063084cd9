"""The routes for programs: JSON, Annif, linked data and SPARQL."""
