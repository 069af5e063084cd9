"""Remembers which files of a source were imported, so that an unchanged file is not read again."""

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
    """Drops a source's checksums: after another job wrote to it, a redelivered file must be read again."""
    database.execute("DELETE FROM settings WHERE name GLOB ?", f"digests of the * of {source or '*'}")


class ImportedFiles:
    """The stamps and checksums of a source's imported files, kept in the store."""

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
        """The stamps of the imported files. One redelivered with the same bytes gets its new stamp."""
        stored = self._stored()
        imported = {stamp[:2]: stamp for stamp in stored}
        # A file that is gone may have overwritten what an earlier one now brings again.
        are_all_there = {path for path, _ in imported} <= {path for path, _, _ in present}
        for stamp in present if are_all_there else ():
            former = imported.get(stamp[:2], stamp)
            if former != stamp and former in self._digests and self._digest(stamp) == self._digests[former]:
                imported[stamp[:2]] = stamp
        renewed = list(imported.values())
        if renewed != stored:
            self.remember(renewed)
        return set(renewed)

    def superseded(self, present: list[FileStamp]) -> set[FileStamp]:
        """The files that come before an imported one that is gone. The last such one is kept in the store."""
        setting = f"last removed file of {self._source}"
        noted = self._database.setting(setting) or ""
        names = {Path(path).name for path, _, _ in present}
        paths = [noted, *(path for path, _, _ in self._stored())]
        last_removed = max(Path(path) for path in ["", *paths] if Path(path).name not in names)
        if last_removed != Path(noted):
            self._database.set_setting(setting, str(last_removed))
        return {stamp for stamp in present if Path(stamp[0]) < last_removed}

    def _stored(self) -> list[FileStamp]:
        return msgspec.json.decode(self._database.setting(self._checkpoint) or "[]", type=list[FileStamp])

    def remember(self, stamps: list[FileStamp], just_read: Iterable[FileStamp] = ()) -> None:
        """Stores the imported files. A checksum is kept only if its file has not changed since reading."""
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
