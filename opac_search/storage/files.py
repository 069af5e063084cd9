"""Opens users' files, whether plain or compressed, and writes our own files atomically."""

import bz2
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
from typing import IO, Self

from opac_search.errors import InputError
from opac_search.limits import UnpackingLimit, check_whole_size

_BUFFER_BYTES = 256 * 1024
_GZIP_MARK = b"\x1f\x8b"
_XZ_MARK = b"\xfd7zXZ\0"
_BZIP2_MARK = re.compile(rb"BZh[1-9](?:1AY&SY|\x17rE8P\x90)")
_TAR_MARKS = (b"ustar\0", b"ustar  \0")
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


def open_files(path: Path) -> Iterator[tuple[str, io.BufferedReader]]:
    """The name and content of a plain or compressed file, or of each data file in a zip or tar archive.

    A stream is closed when the next one is asked for. `peek` shows at least its first 64 KB.
    The paths in an archive serve only as names: nothing is written to disk.
    """
    with _opened(path) as file:
        yield from _files(_Source(file, str(path)))


def open_members(path: Path) -> Iterator[tuple[str, io.BufferedReader]]:
    """As `open_files`, but a tar archive stays one stream, for `open_tar_members`."""
    with _opened(path) as file:
        yield from _members(_Source(file, str(path)))


def read_whole(path: Path) -> Iterator[tuple[str, bytes]]:
    """As `open_files`, for what cannot be streamed. The limit is for all members together."""
    size = 0
    for name, stream in open_files(path):
        check_whole_size(path.stat().st_size, str(path))
        content = io.BytesIO()
        while chunk := stream.read(_BUFFER_BYTES):
            size += content.write(chunk)
            check_whole_size(size, str(path))
        yield name, content.getvalue()


def open_bytes(data: bytes, name: str) -> Iterator[tuple[str, io.BufferedReader]]:
    """As `open_files`, for the content of a file."""
    return _files(_Source(io.BufferedReader(io.BytesIO(data)), name))


def is_tar(stream: io.BufferedReader) -> bool:
    return stream.peek().startswith(_TAR_MARKS, _TAR_MARK_OFFSET)


def open_tar_members(stream: io.BufferedReader, name: str) -> Iterator[tuple[str, io.BufferedReader]]:
    """The name and content of each data file in a tar archive. Links and devices are passed over."""
    with _as_input_error(name), tarfile.open(fileobj=stream, mode="r|", tarinfo=_TarHeader) as archive:
        while member := archive.next():
            archive.members.clear()  # type: ignore[attr-defined]  # or the list grows with each file
            member_name = f"{name}:{member.name}"
            if not (member.isfile() and _is_data_file(member.name)):
                continue
            if member.issparse():  # its holes would unpack to any size
                raise InputError(f"{member_name} is packed in an unusual way. Unpack it first.")
            if content := archive.extractfile(member):
                yield member_name, _buffered(content, member_name, None)
    while stream.read(_BUFFER_BYTES):  # the checksum of a compressed archive comes last
        pass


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


def _opened(path: Path) -> io.BufferedReader:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name the files in it instead.")
    with _as_input_error(str(path)):
        return path.open("rb")


class _Source:
    """An open file, and the one limit for all that is unpacked from it, however deep."""

    def __init__(self, file: io.BufferedReader, name: str) -> None:
        self.file = file
        self.name = name
        self.counted = _CheckedStream(file, name, None)  # a pipe cannot tell its position
        self.unpacking = UnpackingLimit(name, lambda: self.counted.bytes_read or file.tell())


def _files(source: _Source) -> Iterator[tuple[str, io.BufferedReader]]:
    for member_name, member in _members(source):
        if not is_tar(member):
            yield member_name, member
            continue
        has_data = False
        for inner_name, inner in open_tar_members(member, member_name):
            has_data = True
            yield inner_name, _decompressed(inner, inner_name, source.unpacking)
        if not has_data:
            raise InputError(f"{member_name} is a tar archive with no data file in it.")


def _members(source: _Source) -> Iterator[tuple[str, io.BufferedReader]]:
    with _as_input_error(source.name):
        is_zip = source.file.peek(4).startswith(_ZIP_MARKS)
    if is_zip:
        yield from _zip_members(source.file, source.name, source.unpacking)
    else:
        stream: io.BufferedReader = io.BufferedReader(source.counted, _BUFFER_BYTES)
        yield source.name, _decompressed(stream, source.name, source.unpacking)


def _zip_members(
    file: IO[bytes], name: str, unpacking: UnpackingLimit
) -> Iterator[tuple[str, io.BufferedReader]]:
    with _as_input_error(name):
        archive = zipfile.ZipFile(file)
    with archive:
        members = [member for member in archive.infolist() if _holds_data(member)]
        if {"[Content_Types].xml", "META-INF/manifest.xml"}.intersection(archive.namelist()):
            raise InputError(f"{name} is not plain text but an office document. Save it as CSV or as text.")
        if not members:
            raise InputError(f"{name} is a zip archive with no data file in it.")
        for member in members:
            member_name = f"{name}:{member.filename}"
            with _open_member(archive, member, member_name) as stream:
                content = _buffered(stream, member_name, unpacking)
                yield member_name, _decompressed(content, member_name, unpacking)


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


def _decompressed(stream: io.BufferedReader, name: str, unpacking: UnpackingLimit) -> io.BufferedReader:
    head = stream.peek()
    if head.startswith(_GZIP_MARK):
        return _buffered(gzip.GzipFile(fileobj=stream), name, unpacking)
    if head.startswith(_XZ_MARK):
        return _buffered(lzma.LZMAFile(stream), name, unpacking)
    return _buffered(bz2.BZ2File(stream), name, unpacking) if _BZIP2_MARK.match(head) else stream


def _buffered(
    source: IO[bytes] | io.BufferedIOBase, name: str, unpacking: UnpackingLimit | None
) -> io.BufferedReader:
    return io.BufferedReader(_CheckedStream(source, name, unpacking), _BUFFER_BYTES)


class _TarHeader(tarfile.TarInfo):
    """A tar header that reports damage, which `tarfile` would take for the end of the archive."""

    @classmethod
    def fromtarfile(cls, archive: tarfile.TarFile) -> Self:
        try:
            return super().fromtarfile(archive)
        except tarfile.HeaderError as error:
            if type(error).__name__ == "EOFHeaderError":
                raise
            raise tarfile.ReadError(str(error)) from error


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
