"""PICA+ as K10plus and the DNB use it: its serialisations and the meaning of its fields."""
