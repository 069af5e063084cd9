"""Recognises the format of a dictionary file by its content, and reads it."""

from collections.abc import Iterator
from pathlib import Path

from opac_search.dictionary.model import DictionaryEntry
from opac_search.dictionary.readers.ding import is_ding, read_ding
from opac_search.errors import InputError
from opac_search.files import decode_text, read_whole


def read_dictionary(path: Path) -> Iterator[DictionaryEntry]:
    for name, content in read_whole(path):
        lines = decode_text(content, name).splitlines()
        if not is_ding(lines[:1000]):
            raise InputError(f"{name} is no German-English dictionary.")
        yield from read_ding(lines)
