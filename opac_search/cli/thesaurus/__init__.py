"""The commands for thesauri."""
