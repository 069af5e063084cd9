"""MARC 21: its serialisations (ISO 2709, MARCXML, MARC-in-JSON) and the meaning of its fields."""
