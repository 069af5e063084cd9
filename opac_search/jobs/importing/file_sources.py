"""Refreshes a source from a folder or file pattern. Its files are updates (deltas) or one full dump."""

import glob
import re
from collections.abc import Iterator
from pathlib import Path

from opac_search.errors import InputError
from opac_search.jobs.importing.imported_files import FileStamp, ImportedFiles, stamp_of
from opac_search.jobs.importing.importer import Importer
from opac_search.jobs.importing.reading import Entry
from opac_search.jobs.importing.refresh_rules import RefreshOptions, excess_deletions
from opac_search.records.changes import RecordWriter
from opac_search.records.formats import ends_inside_line, split_file, split_members
from opac_search.records.model import Deleted, Rejected
from opac_search.records.prepared import PreparedRecord
from opac_search.storage.settings import SourceSettings
from opac_search.stores import Stores

_UNFINISHED = (".part", ".partial", ".tmp", ".filepart", ".crdownload")


class FileSource:
    """A source in config.toml that has `files`. It imports those that are new or changed."""

    def __init__(self, stores: Stores, name: str, settings: SourceSettings, importer: Importer) -> None:
        self._stores = stores
        self._name = name
        self._settings = settings
        self._importer = importer
        self._imported = ImportedFiles(stores.database, name, settings.full)

    def refresh(self, options: RefreshOptions) -> None:
        stamps = self._stamps()
        done = self._imported.stamps(stamps)
        if not self._settings.full:
            superseded = self._imported.superseded(stamps)
            if options.full:
                done &= superseded
                self._warn_of_superseded(done)
            self._import_deltas(stamps, done)
        elif not stamps:
            raise InputError(f"No file matches {self._settings.files}, so nothing was deleted.")
        elif options.full or set(stamps) != done:
            self._import_dump(stamps, options.allow_deletions)

    def _warn_of_superseded(self, stamps: set[FileStamp]) -> None:
        if stamps:
            self._importer.warn(
                f"The files up to {max(stamps)[0]} were not read again: a later one is gone, and they would "
                "undo its changes. Deliver a new export of all records."
            )

    def _stamps(self) -> list[FileStamp]:
        """The source's files as they are now, sorted by path."""
        home, pattern = self._stores.home.folder, Path(self._settings.files or "").expanduser()
        if (home / pattern).is_dir():
            paths = [path for path in (home / pattern).iterdir() if not path.name.startswith(".")]
        elif (home / pattern).is_file():
            paths = [home / pattern]
        else:
            fixed = next(folder for folder in pattern.parents if not glob.has_magic(str(folder)))
            if not (home / fixed).is_dir() or not glob.has_magic(str(pattern)):
                raise InputError(f"{home / pattern} does not exist. Is its folder mounted?")
            paths = [home / name for name in glob.glob(str(pattern), root_dir=home, recursive=True)]  # noqa: PTH207
        files = sorted(path for path in paths if path.is_file() and not path.name.endswith(_UNFINISHED))
        return list(map(stamp_of, files))

    def _import_deltas(self, stamps: list[FileStamp], done: set[FileStamp]) -> None:
        """Imports every file from the first new or changed one on, so that a later file always wins."""
        first = next((position for position, stamp in enumerate(stamps) if stamp not in done), len(stamps))
        imported, failures = stamps[:first], []
        for stamp in stamps[first:]:
            try:
                with self._importer.transaction() as writer:
                    for entry in self._importer.entries(split_file(Path(stamp[0]))):
                        self._importer.add(entry, writer)
                    self._imported.remember([*imported, stamp], just_read=[stamp])
                imported.append(stamp)
            except InputError as error:
                failures.append(str(error))
        if failures:
            raise InputError(" ".join(failures))

    def _import_dump(self, stamps: list[FileStamp], allow_deletions: bool) -> None:
        """Imports a full dump, and deletes the records that it lacks unless it looks incomplete."""
        with self._importer.transaction() as writer:
            missing = set(self._stores.records.ids(self._name))
            held, rejected = len(missing), []
            doubts: list[str] = []
            for entry in self._dump_entries(stamps, doubts):
                self._importer.add(entry, writer)
                if isinstance(entry, PreparedRecord | Deleted):
                    missing.discard(entry.id)
                elif isinstance(entry, Rejected):
                    rejected.append(entry.raw)
            missing.intersection_update(self._stores.records.ids(self._name))  # less the merged records
            if self._stamps() != stamps:
                doubts.append("Its files changed while they were read.")
            if missing and not doubts and not allow_deletions:
                doubts += self._doubts_to_confirm(stamps, len(missing), held)
            if doubts:
                self._importer.warn(f"Nothing that the dump lacks was deleted. {' '.join(doubts)}")
                self._imported.remember(
                    []
                )  # The store no longer equals the former dump, should that come back.
            else:
                self._delete(missing, b"\n".join(rejected), writer)
                self._imported.remember(stamps, just_read=stamps)

    def _doubts_to_confirm(self, stamps: list[FileStamp], missing: int, held: int) -> Iterator[str]:
        """The reasons against deleting that --allow-deletions overrides."""
        remedy = f"run `opac-search refresh {self._name} --allow-deletions`."
        if excess := excess_deletions(self._settings, missing, held):
            yield f"{excess} If that is right, {remedy}"
        for path, _, _ in stamps:
            if ends_inside_line(Path(path)):
                yield f"{path} seems cut short: its last line has no line end. If it is whole, {remedy}"

    def _dump_entries(self, stamps: list[FileStamp], doubts: list[str]) -> Iterator[Entry]:
        """Reads the dump, and adds every sign of a damaged file to `doubts`."""
        for path, _, _ in stamps:
            has_entries = False
            try:
                for name, pieces in split_members(Path(path)):
                    entry = None
                    for entry in self._importer.entries(pieces):
                        has_entries = True
                        if isinstance(entry, Rejected) and not entry.raw:
                            doubts[:] = [f"A part of {name} could not be read."]
                        yield entry
                    if isinstance(entry, Rejected):
                        doubts.append(f"{name} seems cut short: it ends in a broken record.")
            except InputError as error:
                if not has_entries and len(stamps) == 1:
                    raise
                doubts.append(str(error))
                continue
            if not has_entries:
                doubts.append(f"{path} seems cut short: it is empty.")

    def _delete(self, missing: set[str], rejected: bytes, writer: RecordWriter) -> None:
        for id in sorted(missing):
            # A record whose new version was rejected is still in the library.
            if not _mentions(rejected, id):
                writer.delete(self._name, id)


def _mentions(raw: bytes, id: str) -> bool:
    """Whether raw data holds an id, not inside a longer number. In PICA+ the code 0 precedes an id."""
    whole = rb"(?:(?<![0-9])|(?<=[$\x1f\x83\x92]0))%b(?![0-9])" % re.escape(id.encode())
    return id.encode() in raw and re.search(whole, raw) is not None
