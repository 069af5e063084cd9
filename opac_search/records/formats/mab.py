"""MAB2, the former German exchange format. It is recognised only to say how to convert it."""

import re
from collections.abc import Iterator
from io import BufferedReader

from opac_search.errors import InputError
from opac_search.records.formats.definition import RecordFormat
from opac_search.records.formats.splitting.xml_text import PREFIX
from opac_search.records.model import ReadResult

ADVICE = (
    "this is MAB2, which cannot be read; export MARC 21 from the library system, or convert the file to "
    "JSON Lines with Catmandu::MAB2 or Metafacture and a mapping of its fields"
)

_LEADER = re.compile(rb"(?:### )?[0-9 ^-]{5}[a-z]M2\.0")  # the tape form, and the diskette form
_XML = re.compile(rb"<%bdatensatz[\s>][^<]*<%bfeld\s[^<>]*\bnr=" % (PREFIX, PREFIX))


def recognises(head: bytes) -> bool:
    return bool(_XML.search(head) if head.startswith(b"<") else _LEADER.match(head))


def read(stream: BufferedReader, name: str) -> Iterator[ReadResult]:
    raise InputError(f"{name}: {ADVICE}.")


FORMAT = RecordFormat("MAB2", recognises, read, is_readable=False)
