"""Which files of a source have been read, so that one which comes again unchanged is not read twice."""

import hashlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import msgspec

from opac_search.storage.database import Database

# A file's path, size and time of change.
FileStamp = tuple[str, int, int]


def stamp_of(path: Path) -> FileStamp:
    status = path.stat()
    return str(path), status.st_size, status.st_mtime_ns


def forget_digests(database: Database, source: str | None) -> None:
    """Once something else has written to a source, its files are news even with the same bytes."""
    database.execute("DELETE FROM settings WHERE name GLOB ?", f"digests of the * of {source or '*'}")


class ImportedFiles:
    def __init__(self, database: Database, source: str, full: bool) -> None:
        self._database = database
        self._source = source
        self._checkpoint = f"{'dump' if full else 'deltas'} of {source}"
        self._digests_setting = f"digests of the {self._checkpoint}"
        self._digests = dict(
            msgspec.json.decode(
                database.setting(self._digests_setting) or "[]", type=list[tuple[FileStamp, str]]
            )
        )

    def stamps(self, present: list[FileStamp]) -> set[FileStamp]:
        """A file that was only touched or delivered again counts as taken under its present stamp."""
        stored = msgspec.json.decode(self._database.setting(self._checkpoint) or "[]", type=list[FileStamp])
        taken = {stamp[:2]: stamp for stamp in stored}
        # A file that is gone may have overwritten what an earlier one now brings again.
        are_all_there = {path for path, _ in taken} <= {path for path, _, _ in present}
        for stamp in present if are_all_there else ():
            former = taken.get(stamp[:2], stamp)
            if former != stamp and former in self._digests and self._digest(stamp) == self._digests[former]:
                taken[stamp[:2]] = stamp
        if (renewed := list(taken.values())) != stored:
            self.remember(renewed)
        return set(renewed)

    def remember(self, stamps: list[FileStamp], just_read: Iterable[FileStamp] = ()) -> None:
        """The digests are made after the reading: if a file still has its stamp, it is what was read."""
        for stamp in just_read:
            self._digest(stamp)
        digests = [(stamp, self._digests[stamp]) for stamp in stamps if stamp in self._digests]
        forget_digests(self._database, self._source)
        self._database.set_setting(self._checkpoint, msgspec.json.encode(stamps))
        self._database.set_setting(self._digests_setting, msgspec.json.encode(digests))

    def _digest(self, stamp: FileStamp) -> str | None:
        path = Path(stamp[0])
        with suppress(OSError), path.open("rb") as file:  # Whoever reads its records reports the fault.
            digest = hashlib.file_digest(file, "sha256").hexdigest()
            if stamp_of(path) == stamp:
                self._digests[stamp] = digest
        return self._digests.get(stamp)
