"""Thesauri: their model, readers, stored releases, look-up and mappings."""
