"""Opens users' files, whether plain or compressed, and writes our own files atomically."""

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
from opac_search.limits import UnpackingLimit, check_whole_size

_BUFFER_BYTES = 256 * 1024
_GZIP_MARK = b"\x1f\x8b"
_XZ_MARK = b"\xfd7zXZ\0"
_TAR_MARK = b"ustar"
_TAR_MARK_OFFSET = 257
_ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06")
_README_OR_LICENCE = re.compile(
    r"(read_?me|liesmich|licen[cs]e|lizenz|copying)(?![a-z])|thumbs\.db$", re.IGNORECASE
)
_ARCHIVE_ERRORS = (
    EOFError,
    zlib.error,
    zipfile.BadZipFile,
    gzip.BadGzipFile,
    lzma.LZMAError,
    tarfile.TarError,
)


def open_members(path: Path) -> Iterator[tuple[str, io.BufferedReader]]:
    """The name and content of a plain or gzipped file, or of each file in a zip archive.

    A stream is closed when the next one is asked for. `peek` shows at least its first 64 KB.
    """
    name = str(path)
    if path.is_dir():
        raise InputError(f"{name} is a folder. Name the files in it instead.")
    with _as_input_error(name):
        file = path.open("rb")
    with file:
        with _as_input_error(name):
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
        packed = _CheckedStream(stream, name, None)
        unpacking = UnpackingLimit(name, lambda: packed.bytes_read)
        xz_file = lzma.LZMAFile(io.BufferedReader(packed))  # noqa: SIM115
        stream = io.BufferedReader(_CheckedStream(xz_file, name, unpacking), _BUFFER_BYTES)
    if not stream.peek().startswith(_TAR_MARK, _TAR_MARK_OFFSET):
        yield name, stream
        return
    with _as_input_error(name), tarfile.open(fileobj=stream, mode="r|") as archive:
        for member in archive:
            is_data = member.isfile() and not member.issparse() and _is_data_file(member.name)
            if is_data and (content := archive.extractfile(member)):
                member_name = f"{name}:{member.name}"
                yield (
                    member_name,
                    io.BufferedReader(_CheckedStream(content, member_name, None), _BUFFER_BYTES),
                )


def write_atomically(path: Path, data: bytes | IO[bytes]) -> None:
    """Replaces a file, so that readers see the old content or the new, never a part."""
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
    """Overwrites or extends a file from `position` on, and flushes it to disk."""
    if content:
        with path.open("r+b") as file:
            file.seek(position)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())


def _zip_members(file: IO[bytes], name: str) -> Iterator[tuple[str, io.BufferedReader]]:
    with _as_input_error(name):
        archive = zipfile.ZipFile(file)
    with archive:
        members = [member for member in archive.infolist() if _holds_data(member)]
        if {"[Content_Types].xml", "META-INF/manifest.xml"}.intersection(archive.namelist()):
            raise InputError(f"{name} is not plain text but an office document. Save it as CSV or as text.")
        if not members:
            raise InputError(f"{name} is a zip archive with no data file in it.")
        unpacking = UnpackingLimit(name, file.tell)
        for member in members:
            member_name = f"{name}:{member.filename}"
            with _open_member(archive, member, member_name) as stream:
                yield member_name, _unpacked(stream, member_name, unpacking)


def _open_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo, name: str) -> IO[bytes]:
    # zipfile unpacks bzip2 and LZMA in steps of any size, so no limit could stop them in time.
    if member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        with suppress(RuntimeError), _as_input_error(name):
            return archive.open(member)
    raise InputError(f"{name} is encrypted or packed in an unusual way. Unpack it first.")


def _holds_data(member: zipfile.ZipInfo) -> bool:
    return not member.is_dir() and _is_data_file(member.filename)


def _is_data_file(member_name: str) -> bool:
    path = PurePosixPath(member_name)
    hidden = any(part.startswith(".") or part == "__MACOSX" for part in path.parts if part != "..")
    return not (hidden or _README_OR_LICENCE.match(path.name))


def _unpacked(source: IO[bytes], name: str, archive: UnpackingLimit | None = None) -> io.BufferedReader:
    raw = _CheckedStream(source, name, archive)
    stream: io.BufferedReader = io.BufferedReader(raw, _BUFFER_BYTES)
    if not stream.peek(2).startswith(_GZIP_MARK):
        return stream
    unpacking = archive or UnpackingLimit(name, lambda: raw.bytes_read)
    return io.BufferedReader(_CheckedStream(gzip.GzipFile(fileobj=stream), name, unpacking), _BUFFER_BYTES)


class _CheckedStream(io.RawIOBase):
    """A stream that counts its bytes and turns read errors into an InputError with the file's name."""

    def __init__(
        self, source: IO[bytes] | io.BufferedIOBase, name: str, unpacking: UnpackingLimit | None
    ) -> None:
        self._source = source
        self._name = name
        self._unpacking = unpacking
        self.bytes_read = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        with _as_input_error(self._name):
            data = self._source.read(len(buffer))
        self.bytes_read += len(data)
        if self._unpacking:
            self._unpacking.count(len(data))
        buffer[: len(data)] = data
        return len(data)


@contextmanager
def _as_input_error(name: str) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError as error:
        raise InputError(f"{name} does not exist. Check the path.") from error
    except _ARCHIVE_ERRORS as error:
        raise InputError(f"{name} is damaged or cut off ({error}). Fetch or pack it again.") from error
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror or error}.") from error
