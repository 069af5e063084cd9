"""Small invented exports, each of a kind that libraries really have."""

from pathlib import Path

from opac_search.records.formats import read_records
from opac_search.records.model import Read

FOLDER = Path(__file__).with_name("sample_files")
SAMPLE_FILES = sorted(FOLDER.iterdir())


def sample_records(name):
    """The records of one file, by id."""
    return {entry.record.id: entry.record for entry in read_records(FOLDER / name) if isinstance(entry, Read)}
