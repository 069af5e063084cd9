"""The dictionaries of a home: their list in the store, their original files and their compiled files."""

import hashlib
import logging
import shutil
import sqlite3
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

import msgspec
from filelock import FileLock
from msgspec import Struct

from opac_search.dictionary.compiler import LAYOUT, compile_dictionary
from opac_search.dictionary.lookup import CompiledDictionary, Dictionary
from opac_search.dictionary.model import DictionaryEntry
from opac_search.errors import InputError, NotFoundError, OpacError
from opac_search.storage.database import Database
from opac_search.storage.files import write_atomically
from opac_search.storage.home import Home

_SETTING = "dictionaries"
_logger = logging.getLogger("opac_search")


class StoredDictionary(Struct, frozen=True):
    """A dictionary as the store lists it."""

    id: str
    file: str  # the name of the original
    digest: str  # of the original; it names the original's folder and the compiled file
    german_terms: int
    english_terms: int
    added: str


class DictionaryStore:
    """Adds, removes and opens a home's dictionaries. Changing them needs the writer's lock."""

    def __init__(self, home: Home, database: Database) -> None:
        self._home = home
        self._database = database
        self._compiled_folder = home.lexicon / "dictionaries"

    def all(self) -> list[StoredDictionary]:
        return msgspec.json.decode(self._database.setting(_SETTING) or "[]", type=list[StoredDictionary])

    def find(self, id: str) -> StoredDictionary:
        for stored in self.all():
            if stored.id == id:
                return stored
        raise NotFoundError(f"There is no dictionary {id}. `opac-search dictionary list` names them.")

    def open(self) -> Dictionary:
        """Compiles what is missing or damaged. A dictionary that cannot be compiled is left out."""
        paths = self._usable_files(check_whole=False)
        try:
            return Dictionary(paths)
        except sqlite3.DatabaseError:  # A job has just replaced or removed one.
            return Dictionary([path for path in paths if _opens(path)])

    def repair(self) -> None:
        """Checks every page of the compiled files, and compiles again what is missing or damaged."""
        self._usable_files(check_whole=True)
        self._delete_unlisted_files()

    def _usable_files(self, check_whole: bool) -> list[Path]:
        paths = []
        for stored in self.all():
            try:
                paths.append(self._ensure_compiled(stored, check_whole))
            except (OpacError, OSError, sqlite3.Error) as error:
                _logger.warning("Searching without the dictionary %s: %s", stored.id, error)
        return paths

    def _ensure_compiled(self, stored: StoredDictionary, check_whole: bool) -> Path:
        """The compiled file, made again from the original if need be. It takes no writer's lock."""
        compiled = self.compiled_path(stored.id, stored.digest)
        if _opens(compiled, check_whole):
            return compiled
        from opac_search.dictionary.readers import read_dictionary

        self.require_original(stored)
        compiled.parent.mkdir(parents=True, exist_ok=True)
        with self._compiling_lock():
            if not _opens(compiled, check_whole):
                compile_dictionary(read_dictionary(self.original(stored)), compiled)
        return compiled

    def original(self, stored: StoredDictionary) -> Path:
        return self._home.dictionaries / stored.id / stored.digest / stored.file

    def require_original(self, stored: StoredDictionary) -> None:
        if not self.original(stored).is_file():
            raise NotFoundError(
                f"The original of the dictionary {stored.id} is missing: {self.original(stored)}. "
                f"Restore it from a backup, or run `opac-search dictionary add {stored.id} FILE` again."
            )

    def add(self, id: str, path: Path, entries: Iterable[DictionaryEntry]) -> StoredDictionary:
        """Compiles the entries that are read from `path`, keeps that file, and then switches to it."""
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()[:16]
        try:
            term_counts = compile_dictionary(entries, self.compiled_path(id, digest))
            if not any(term_counts.values()):
                raise InputError(f"{path} has no German-English pair of words that can be used.")
            added = datetime.now(UTC).isoformat(timespec="seconds")
            name = path.name.encode(errors="replace").decode()
            stored = StoredDictionary(id, name, digest, term_counts["de"], term_counts["en"], added)
            self.original(stored).parent.mkdir(parents=True, exist_ok=True)
            with path.open("rb") as file:
                write_atomically(self.original(stored), file)
            by_id = {other.id: other for other in self.all()} | {id: stored}
            self._switch_to(list(by_id.values()))
        finally:
            self._delete_unlisted_files()
        return stored

    def remove(self, id: str) -> StoredDictionary:
        stored = self.find(id)
        self._switch_to([other for other in self.all() if other.id != id])
        self._delete_unlisted_files()
        return stored

    def _switch_to(self, dictionaries: list[StoredDictionary]) -> None:
        with self._database.transaction():
            self._database.set_setting(_SETTING, msgspec.json.encode(dictionaries).decode())

    def _delete_unlisted_files(self) -> None:
        """Also clears up after a job that was killed. Readers go on with the files that they have open."""
        listed = self.all()
        kept = {self.compiled_path(stored.id, stored.digest) for stored in listed}
        for stored in listed:
            original = self.original(stored)
            kept.update((original, original.parent, original.parent.parent))
        with self._compiling_lock():
            found = {*self._compiled_folder.glob("*"), *self._home.dictionaries.rglob("*")}
            for path in found - kept:
                if path.is_dir():
                    shutil.rmtree(path, ignore_errors=True)
                else:
                    with suppress(OSError):  # Windows keeps a file that a reader has open.
                        path.unlink()

    def _compiling_lock(self) -> FileLock:
        """Web workers all notice a missing file at once. One compiles it, and the others wait."""
        self._home.lexicon.mkdir(exist_ok=True)
        return FileLock(self._home.lexicon / ".dictionaries.lock")

    def compiled_path(self, id: str, digest: str) -> Path:
        return self._compiled_folder / f"{id}-{digest}-{LAYOUT}.sqlite"


def _opens(compiled: Path, check_whole: bool = False) -> bool:
    try:
        file = CompiledDictionary(compiled)
    except sqlite3.DatabaseError:
        return False
    return not check_whole or file.is_intact()
