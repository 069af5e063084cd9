"""Recognises the format of a dictionary file by its content, and reads it."""

import io
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path, PurePosixPath

from opac_search.dictionary.model import DictionaryEntry
from opac_search.dictionary.readers.ding import is_ding, read_ding
from opac_search.dictionary.readers.table import find_delimiter, read_table
from opac_search.dictionary.readers.tei import is_tei, read_tei
from opac_search.errors import InputError
from opac_search.limits import check_whole_size
from opac_search.storage.encoding import decode_head, decode_text
from opac_search.storage.files import is_tar, open_members, open_tar_members

_HEAD_BYTES = 64 * 1024
_CHUNK_BYTES = 1024 * 1024

Reject = Callable[[str], None]


def read_dictionary(path: Path, reject: Reject = lambda reason: None) -> Iterator[DictionaryEntry]:
    """The entries of a file, which may be packed. `reject` is told of each line that cannot be read.

    A file that is no dictionary is refused at once, before the first entry is asked for.
    """
    entries = _read_file(path, reject)
    first_entries = []
    for entry in entries:
        first_entries.append(entry)
        if any(word.text for word in entry.german) and any(word.text for word in entry.english):
            break
    else:
        raise InputError(f"{path} has no German-English pair of words that can be used.")
    return chain(first_entries, entries)


def _read_file(path: Path, reject: Reject) -> Iterator[DictionaryEntry]:
    for name, stream in open_members(path):
        if is_tar(stream):
            yield from _read_tar(stream, name, reject)
        else:
            yield from _read_member(stream, name, reject)


def _read_tar(stream: io.BufferedReader, name: str, reject: Reject) -> Iterator[DictionaryEntry]:
    """FreeDict's source archives hold the dictionary among schemas, style sheets and build files."""
    has_dictionary = False
    for member_name, member in open_tar_members(stream, name):
        if member_name == name or PurePosixPath(member_name).suffix == ".tei":
            has_dictionary = True
            yield from _read_member(member, member_name, reject)
    if not has_dictionary:
        raise InputError(f"{name} is a tar archive with no .tei file in it. Unpack the dictionary first.")


def _read_member(stream: io.BufferedReader, name: str, reject: Reject) -> Iterator[DictionaryEntry]:
    head = decode_head(stream.peek()[:_HEAD_BYTES])
    lines = head.splitlines()
    if not head.strip():
        raise InputError(f"{name} is empty.")
    if is_tei(head):
        return read_tei(stream, name)
    if is_ding(lines):
        return read_ding(_read_lines(stream, name), name, reject)
    if delimiter := find_delimiter(lines):
        return read_table(_read_lines(stream, name), delimiter, name, reject)
    raise InputError(
        f"{name} is no dictionary. It must be in the format of Ding, in FreeDict's TEI, "
        "or a table of two columns with German and English words."
    )


def _read_lines(stream: io.BufferedReader, name: str) -> list[str]:
    content = io.BytesIO()
    while chunk := stream.read(_CHUNK_BYTES):
        content.write(chunk)
        check_whole_size(content.tell(), name)
    return decode_text(content.getvalue(), name).splitlines()
