"""Saves an import's rejected records and the reasons, so that they can be corrected and added again."""

import hashlib
import re
from collections import Counter
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

from msgspec.structs import replace

from opac_search.records.model import FileEnvelope, Rejected
from opac_search.storage.files import write_atomically
from opac_search.text.cleaning import clean

JSON_LINES = FileEnvelope(".jsonl")

_MARC = FileEnvelope(".mrc", after_each=b"\x1d")
_NORMALIZED_PICA = FileEnvelope(".dat")
_PLAIN_PICA = FileEnvelope(".pica", after_each=b"\n\n")
_DECLARATION = b'<?xml version="1.0" encoding="UTF-8"?>\n'
_OTHER_XML = FileEnvelope(".xml", _DECLARATION + b"<records>\n", closing=b"</records>\n")
_XML_ENVELOPES = {
    rb"<(?:[\w.-]+:)?record\b[^<>]*>\s*<(?:[\w.-]+:)?header\b": replace(_OTHER_XML, suffix=".oai.xml"),
    rb"""(?:tag|id)=["'][0-9]{3}[A-Z@]["']""": FileEnvelope(
        ".pica.xml",
        _DECLARATION + b'<collection xmlns="info:srw/schema/5/picaXML-v1.0">\n',
        closing=b"</collection>\n",
    ),
    rb"<(?:[\w.-]+:)?(?:leader|controlfield|datafield)\b": FileEnvelope(
        ".marc.xml",
        _DECLARATION + b'<collection xmlns="http://www.loc.gov/MARC21/slim">\n',
        closing=b"</collection>\n",
    ),
}
_NAMESPACES = {
    b"dc": b"http://purl.org/dc/elements/1.1/",
    b"dcterms": b"http://purl.org/dc/terms/",
    b"marc": b"http://www.loc.gov/MARC21/slim",
    b"oai_dc": b"http://www.openarchives.org/OAI/2.0/oai_dc/",
    b"ppxml": b"http://www.oclcpica.org/xmlns/ppxml-1.0",
    b"rdf": b"http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    b"xsi": b"http://www.w3.org/2001/XMLSchema-instance",
}
_USED_PREFIX = re.compile(rb"<([A-Za-z_][\w.-]*):|\s([A-Za-z_][\w.-]*):[\w.-]+\s*=\s*[\"']")
_START_TAG = re.compile(rb"(<[\w.:-]+)([^<>]*)")
_REASONS = FileEnvelope(".reasons.txt")


class RejectedRecordFiles:
    """Writes one file of rejected records for each format, and one with the reasons.

    The files are named by a hash of their records, so a run that rejects the same ones adds no copy.
    They appear only in `close`, so a run that is killed leaves nothing behind.
    """

    def __init__(self, folder: Path, source: str) -> None:
        self._folder = folder
        self._source = source
        self._temporary_files: dict[FileEnvelope, IO[bytes]] = {}
        self._fingerprint = 0

    def add(self, rejected: Rejected) -> None:
        self._temporary_file(_REASONS).write(clean(str(rejected)).encode() + b"\n")
        if rejected.raw:
            envelope, raw = _in_envelope(rejected)
            self._temporary_file(envelope).write(raw)
        # A sum without file and position, since tomorrow's dump has another name and another order.
        content = rejected.raw.strip() or clean(rejected.reason).encode()
        self._fingerprint += int.from_bytes(hashlib.sha256(content).digest())

    def close(self) -> list[Path]:
        """Writes the files and returns their paths. An existing one is kept: someone may be correcting it."""
        files, self._temporary_files = self._temporary_files, {}
        stem = f"{self._source}-{self._fingerprint % 16**12:012x}"
        paths, taken = [], Counter[str]()
        for envelope, file in files.items():
            taken[envelope.suffix] += 1
            number = f"-{taken[envelope.suffix]}" if taken[envelope.suffix] > 1 else ""
            path = self._folder / f"{stem}{number}{envelope.suffix}"
            paths.append(path)
            with file:
                if not path.exists():
                    file.write(envelope.closing)
                    file.seek(0)
                    write_atomically(path, file)
        return paths

    def _temporary_file(self, envelope: FileEnvelope) -> IO[bytes]:
        if envelope not in self._temporary_files:
            self._folder.mkdir(parents=True, exist_ok=True)
            self._temporary_files[envelope] = TemporaryFile(dir=self._folder)  # noqa: SIM115
            self._temporary_files[envelope].write(envelope.opening)
        return self._temporary_files[envelope]


def xml_envelope(suffix: str) -> FileEnvelope:
    """For XML records that declare their namespaces themselves."""
    return replace(_OTHER_XML, suffix=suffix)


def _in_envelope(rejected: Rejected) -> tuple[FileEnvelope, bytes]:
    """The envelope of the file that the record belongs in, and the bytes to write there."""
    raw = rejected.raw
    envelope = rejected.envelope or _envelope_of(raw.lstrip())
    if envelope.suffix.endswith(".xml"):
        raw = _with_prefixes_declared(raw.strip())
    return envelope, raw.rstrip(b"\r\n\x1d") + envelope.after_each


def _envelope_of(raw: bytes) -> FileEnvelope:
    if raw.startswith(b"<"):
        return next(
            (envelope for mark, envelope in _XML_ENVELOPES.items() if re.search(mark, raw)), _OTHER_XML
        )
    if raw.startswith(b"{"):
        return JSON_LINES
    if re.match(rb"[\x1d\x1e\s]*[0-9]{3}[A-Z@](?:/[0-9]+)? \x1f", raw):
        return _NORMALIZED_PICA
    return _MARC if raw[:5].isdigit() or b"\x1e" in raw else _PLAIN_PICA


def _with_prefixes_declared(raw: bytes) -> bytes:
    """Declares the record's namespace prefixes, since it is written without its original root element."""
    if not (start := _START_TAG.match(raw)):
        return raw
    used = {element or attribute for element, attribute in _USED_PREFIX.findall(raw)} - {b"xml", b"xmlns"}
    declarations = [
        b' xmlns:%b="%b"' % (prefix, _NAMESPACES.get(prefix, b"urn:prefix:" + prefix))
        for prefix in sorted(used)
        if b"xmlns:%b=" % prefix not in start[2]
    ]
    return start[1] + b"".join(declarations) + raw[start.end(1) :]
