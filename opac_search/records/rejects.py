"""Keeps a run's rejected records and the reasons, so that they can be mended and added again."""

import hashlib
from collections import Counter
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

from opac_search.records.envelopes import framed
from opac_search.records.model import FileEnvelope, Rejected
from opac_search.storage.files import write_atomically
from opac_search.text.cleaning import clean

_REASONS = FileEnvelope(".reasons.txt")


class RejectedRecordFiles:
    """The files are named after the records in them, so a run that rejects the same ones adds no copy.

    They get their names in `close`. A run that is killed before leaves nothing behind.
    """

    def __init__(self, folder: Path, source: str) -> None:
        self._folder = folder
        self._source = source
        self._drafts: dict[FileEnvelope, IO[bytes]] = {}
        self._fingerprint = 0

    def add(self, rejected: Rejected) -> None:
        self._draft(_REASONS).write(clean(str(rejected)).encode() + b"\n")
        if rejected.raw:
            frame, raw = framed(rejected)
            self._draft(frame).write(raw)
        # A sum without file and position, since tomorrow's dump has another name and another order.
        content = rejected.raw.strip() or clean(rejected.reason).encode()
        self._fingerprint += int.from_bytes(hashlib.sha256(content).digest())

    def close(self) -> list[Path]:
        """The reasons, then a file for each format. One that exists stays: it may be half mended."""
        drafts, self._drafts = self._drafts, {}
        stem = f"{self._source}-{self._fingerprint % 16**12:012x}"
        paths, taken = [], Counter[str]()
        for frame, draft in drafts.items():
            taken[frame.suffix] += 1
            number = f"-{taken[frame.suffix]}" if taken[frame.suffix] > 1 else ""
            paths.append(path := self._folder / f"{stem}{number}{frame.suffix}")
            with draft:
                if not path.exists():
                    draft.write(frame.closing)
                    draft.seek(0)
                    write_atomically(path, draft)
        return paths

    def _draft(self, frame: FileEnvelope) -> IO[bytes]:
        if frame not in self._drafts:
            self._folder.mkdir(parents=True, exist_ok=True)
            self._drafts[frame] = TemporaryFile(dir=self._folder)  # noqa: SIM115
            self._drafts[frame].write(frame.opening)
        return self._drafts[frame]
