"""Opens the files that users hand in, packed or not, and writes ours safely."""

import codecs
import gzip
import io
import lzma
import os
import re
import shutil
import tarfile
import uuid
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import IO

from opac_search.errors import InputError
from opac_search.limits import Unpacking, check_whole_size

_BUFFER_BYTES = 256 * 1024
_GZIP_MARK = b"\x1f\x8b"
_XZ_MARK = b"\xfd7zXZ\0"
_TAR_MARK = b"ustar"
_TAR_MARK_OFFSET = 257
_ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06")
_PAPERWORK = re.compile(r"(read_?me|liesmich|licen[cs]e|lizenz|copying)(?![a-z])|thumbs\.db$", re.IGNORECASE)
_DAMAGE = (EOFError, zlib.error, zipfile.BadZipFile, gzip.BadGzipFile, lzma.LZMAError, tarfile.TarError)
# Windows-1252 can be valid UTF-8 by chance, as "ß“" is. These are not chance: a byte-order mark, Latin
# letters and accents, punctuation, and two characters of any script in a row.
_SURELY_UTF8 = re.compile(
    rb"\xef\xbb\xbf|[\xc2-\xc5\xcc][\x80-\xbf]|\xe2[\x80-\x89][\x80-\xbf]|\xf0\x9f"
    rb"|(?:[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}){2}"
)
# Bytes that Windows-1252 lacks, the umlauts of DOS and the Macintosh inside a word,
# and words in other scripts.
_OTHER_CODE_PAGE = re.compile(
    rb"[\x81\x8d\x8f\x90\x9d]|[A-Za-z][\x84\x8a\x94\x9f][a-z]|([\xa1-\xff])(?!\1)[\xa1-\xff]{5}"
)
# The UTF-32 marks come first, since one of them starts with a UTF-16 mark.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def open_members(path: Path) -> Iterator[tuple[str, io.BufferedReader]]:
    """The name and content of a plain or gzipped file, or of each file in a zip archive.

    A stream is closed when the next one is asked for. `peek` shows at least its first 64 KB.
    """
    name = str(path)
    if path.is_dir():
        raise InputError(f"{name} is a folder. Name the files in it instead.")
    with _explained(name):
        file = path.open("rb")
    with file:
        with _explained(name):
            is_zip = file.peek(4).startswith(_ZIP_MARKS)
        if is_zip:
            yield from _zip_members(file, name)
        else:
            yield name, _unpacked(file, name)


def read_whole(path: Path) -> Iterator[tuple[str, bytes]]:
    """As `open_members`, for what cannot be streamed. The limit is for all members together."""
    size = 0
    for name, stream in open_members(path):
        check_whole_size(path.stat().st_size, str(path))
        content = io.BytesIO()
        while chunk := stream.read(_BUFFER_BYTES):
            size += content.write(chunk)
            check_whole_size(size, str(path))
        yield name, content.getvalue()


def open_bytes(data: bytes, name: str) -> Iterator[tuple[str, io.BufferedReader]]:
    """As `open_members`, for the content of a file."""
    if data.startswith(_ZIP_MARKS):
        yield from _zip_members(io.BytesIO(data), name)
    else:
        yield name, _unpacked(io.BytesIO(data), name)


def is_tar_or_xz(stream: io.BufferedReader) -> bool:
    head = stream.peek()
    return head.startswith(_XZ_MARK) or head.startswith(_TAR_MARK, _TAR_MARK_OFFSET)


def open_tar_members(stream: io.BufferedReader, name: str) -> Iterator[tuple[str, io.BufferedReader]]:
    """As `open_members`, for a tar archive that may be packed with xz, or a single file that is."""
    if stream.peek().startswith(_XZ_MARK):
        packed = _ExplainedStream(stream, name, None)
        unpacking = Unpacking(name, lambda: packed.bytes_read)
        xz_file = lzma.LZMAFile(io.BufferedReader(packed))  # noqa: SIM115
        stream = io.BufferedReader(_ExplainedStream(xz_file, name, unpacking), _BUFFER_BYTES)
    if not stream.peek().startswith(_TAR_MARK, _TAR_MARK_OFFSET):
        yield name, stream
        return
    with _explained(name), tarfile.open(fileobj=stream, mode="r|") as archive:
        for member in archive:
            is_data = member.isfile() and not member.issparse() and _is_data_file(member.name)
            if is_data and (content := archive.extractfile(member)):
                member_name = f"{name}:{member.name}"
                yield (
                    member_name,
                    io.BufferedReader(_ExplainedStream(content, member_name, None), _BUFFER_BYTES),
                )


def wide_encoding(head: bytes) -> str | None:
    """The codec for text that starts with `head`, if that is UTF-16 or UTF-32."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:4:2], head[1:4:2]
    if odd == b"\0\0" and 0 not in even:
        return "utf-16-le"
    if even == b"\0\0" and 0 not in odd:
        return "utf-16-be"
    return None


def is_windows_1252(data: bytes) -> bool:
    """Whether text with these bytes is that, and neither damaged UTF-8 nor another code page."""
    try:
        data.decode()
    except UnicodeDecodeError:
        return not _SURELY_UTF8.search(data) and not _OTHER_CODE_PAGE.search(data)
    return False


def decode_text(data: bytes, name: str) -> str:
    """Reads UTF-8, UTF-16 or Windows-1252, but no mixture. A byte-order mark is believed and dropped."""
    encoding = wide_encoding(data) or ("cp1252" if is_windows_1252(data) else "utf-8")
    try:
        return data.decode(encoding).removeprefix("\ufeff")
    except UnicodeDecodeError as error:
        line = len((data[: error.start].decode(encoding, "replace") + ".").splitlines())
        raise InputError(
            f"{name} is not readable as text at byte {error.start}, in line {line}. "
            "Mend that character, or save the file as UTF-8."
        ) from error


def write_atomically(path: Path, data: bytes | IO[bytes]) -> None:
    """Readers see the old content or the new, never a part."""
    temporary = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with temporary.open("xb") as file:
            shutil.copyfileobj(io.BytesIO(data) if isinstance(data, bytes) else data, file)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def write_at(path: Path, position: int, content: bytes) -> None:
    if content:
        with path.open("r+b") as file:
            file.seek(position)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())


def _zip_members(file: IO[bytes], name: str) -> Iterator[tuple[str, io.BufferedReader]]:
    with _explained(name):
        archive = zipfile.ZipFile(file)
    with archive:
        members = [member for member in archive.infolist() if _holds_data(member)]
        if {"[Content_Types].xml", "META-INF/manifest.xml"}.intersection(archive.namelist()):
            raise InputError(f"{name} is not plain text but an office document. Save it as CSV or as text.")
        if not members:
            raise InputError(f"{name} is a zip archive with no data file in it.")
        unpacking = Unpacking(name, file.tell)
        for member in members:
            member_name = f"{name}:{member.filename}"
            with _open_member(archive, member, member_name) as stream:
                yield member_name, _unpacked(stream, member_name, unpacking)


def _open_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo, name: str) -> IO[bytes]:
    # zipfile unpacks bzip2 and LZMA in steps of any size, so no limit could stop them in time.
    if member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        with suppress(RuntimeError), _explained(name):
            return archive.open(member)
    raise InputError(f"{name} is encrypted or packed in an unusual way. Unpack it first.")


def _holds_data(member: zipfile.ZipInfo) -> bool:
    return not member.is_dir() and _is_data_file(member.filename)


def _is_data_file(member_name: str) -> bool:
    path = PurePosixPath(member_name)
    hidden = any(part.startswith(".") or part == "__MACOSX" for part in path.parts if part != "..")
    return not (hidden or _PAPERWORK.match(path.name))


def _unpacked(source: IO[bytes], name: str, archive: Unpacking | None = None) -> io.BufferedReader:
    raw = _ExplainedStream(source, name, archive)
    stream: io.BufferedReader = io.BufferedReader(raw, _BUFFER_BYTES)
    if not stream.peek(2).startswith(_GZIP_MARK):
        return stream
    unpacking = archive or Unpacking(name, lambda: raw.bytes_read)
    return io.BufferedReader(_ExplainedStream(gzip.GzipFile(fileobj=stream), name, unpacking), _BUFFER_BYTES)


class _ExplainedStream(io.RawIOBase):
    """Damage shows only while reading, deep in some parser. This gives it the file's name."""

    def __init__(self, source: IO[bytes] | io.BufferedIOBase, name: str, unpacking: Unpacking | None) -> None:
        self._source = source
        self._name = name
        self._unpacking = unpacking
        self.bytes_read = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        with _explained(self._name):
            data = self._source.read(len(buffer))
        self.bytes_read += len(data)
        if self._unpacking:
            self._unpacking.count(len(data))
        buffer[: len(data)] = data
        return len(data)


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError as error:
        raise InputError(f"{name} does not exist. Check the path.") from error
    except _DAMAGE as error:
        raise InputError(f"{name} is damaged or cut off ({error}). Fetch or pack it again.") from error
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror or error}.") from error
