"""Small invented thesauri and mappings, each with a trait that published ones have."""

from pathlib import Path

FOLDER = Path(__file__).with_name("sample_files")
