"""What a record format declares about itself. docs/contributor/add-a-format.md shows how to add one."""

from collections.abc import Callable, Iterator
from io import BufferedReader
from typing import NamedTuple

from opac_search.records.model import Piece

# Raise this when a reader gets more from the same bytes. `status` then suggests `records reread`.
READER_VERSION = 1


class OaiMetadataFormat(NamedTuple):
    """How OAI-PMH servers offer a format. They choose their prefixes freely, so the namespace counts too.

    The patterns are regular expressions that ignore case.
    """

    preference: int  # a harvest asks for the highest on offer: 10 is simple Dublin Core, 50 is MARCXML
    namespace: str  # matches a part of the namespace, or of the prefix
    prefix: str = ""  # matches the whole prefix
    unless_prefix: str = ""  # matches a part of a prefix that stands for another format in this namespace


class RecordFormat(NamedTuple):
    """A format of record files: how it is recognised, read and harvested."""

    name: str  # as error messages list it
    recognises: Callable[[bytes], bool]  # is given the file's start: no UTF-16, no leading white space
    read: Callable[[BufferedReader, str], Iterator[Piece]]  # is given the content and the file's name
    oai: tuple[OaiMetadataFormat, ...] = ()
    needs_final_line_end: bool = False  # nothing else shows that the last record is whole
    takes_oai_identifier: bool = False  # as the record's id, so that it is the same as in Dublin Core
    is_readable: bool = True  # or else `read` only says how to convert the file
