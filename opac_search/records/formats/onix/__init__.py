"""ONIX for Books 3, in which publishers describe their products."""
