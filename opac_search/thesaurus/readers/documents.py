"""The text of a vocabulary file, unpacked and decoded."""

import re
from pathlib import Path
from typing import NamedTuple

from opac_search.errors import InputError
from opac_search.records.formats.marc import iso2709
from opac_search.storage.encoding import decode_legacy_text
from opac_search.storage.files import read_whole

_JSON = re.compile(r"\s*(?:\[\s*)?\{")


class SourceFile(NamedTuple):
    name: str
    text: str
    marc: bytes = b""  # instead of the text, for ISO 2709, where each record has its own encoding

    def starts_as_json(self) -> bool:
        """With an object, or with an array of them."""
        return bool(_JSON.match(self.text))


def read_documents(path: Path) -> list[SourceFile]:
    """One document, or one for each file of a zip archive."""
    return [_document(name, data) for name, data in read_whole(path)]


def _document(name: str, data: bytes) -> SourceFile:
    if iso2709.recognises(data[:20_000]):
        return SourceFile(name, "", data)
    # DOS programs end a file with 0x1A.
    text = decode_legacy_text(data, name).rstrip("\x1a")
    if not text or text.isspace():
        raise InputError(f"{name} is empty. Fetch or export it again.")
    return SourceFile(name, text)
