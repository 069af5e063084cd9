"""The stored releases of every thesaurus: their original files, and which of them is live."""

import hashlib
import json
import os
import shutil
import sqlite3
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from itertools import chain, takewhile
from pathlib import Path

from msgspec import Struct

from opac_search.errors import InputError, NotFoundError
from opac_search.storage.database import Database
from opac_search.storage.files import write_atomically
from opac_search.storage.home import Home
from opac_search.text.uris import minted_base
from opac_search.thesaurus.model import Concept, Thesaurus
from opac_search.thesaurus.releases.vocabulary import LAYOUT, USABLE_LAYOUTS, Vocabulary, compile_vocabulary

_SECONDS_TO_KEEP_UNUSED = 3600


class Release(Struct, frozen=True):
    """One stored version of a thesaurus."""

    thesaurus: str
    version: str
    digest: str  # of the files and the options for reading them; it names the folders
    language: str | None
    descriptors: int
    added: str
    tags: str = "{}"  # those that the admin declared for a term list, as JSON


class ReleaseStore:
    """Stores, compiles and opens releases, and records which version of each thesaurus is live."""

    def __init__(self, home: Home, database: Database) -> None:
        self._home = home
        self._database = database

    def all(self) -> list[Release]:
        """The releases of all thesauri, oldest first."""
        return [Release(*row) for row in self._database.rows("SELECT * FROM releases ORDER BY rowid")]

    def of(self, thesaurus: str) -> list[Release]:
        return [release for release in self.all() if release.thesaurus == thesaurus]

    def live(self) -> dict[str, Release]:
        """The live release of each thesaurus, in the order in which the thesauri first went live."""
        stored = {(release.thesaurus, release.version): release for release in self.all()}
        activations = self._database.rows("SELECT thesaurus, version FROM activations ORDER BY rowid")
        return {thesaurus: stored[thesaurus, version] for thesaurus, version in activations}

    def find(self, thesaurus: str, version: str) -> Release:
        stored = {release.version: release for release in self.of(thesaurus)}
        if not stored:
            raise NotFoundError(
                f"There is no thesaurus {thesaurus}. `opac-search thesaurus list` names them."
            )
        if version not in stored:
            raise NotFoundError(f"{thesaurus} has no version {version}. It has: {', '.join(stored)}.")
        return stored[version]

    def former(self, thesaurus: str) -> Release | None:
        """The release that a rollback would make live."""
        statement = "SELECT version FROM activations WHERE thesaurus = ? ORDER BY rowid DESC LIMIT 1 OFFSET 1"
        version = self._database.value(statement, thesaurus)
        return self.find(thesaurus, version) if version else None

    def ever_live(self, thesaurus: str) -> list[Release]:
        """The releases that have been live, oldest first.

        An activation that was rolled back does not count.
        """
        rows = self._database.rows("SELECT version FROM activations WHERE thesaurus = ?", thesaurus)
        return [release for release in self.of(thesaurus) if (release.version,) in rows]

    def undo_activation(self, thesaurus: str) -> None:
        last = "SELECT max(rowid) FROM activations WHERE thesaurus = ?"
        self._database.execute(f"DELETE FROM activations WHERE rowid = ({last})", thesaurus)

    def record(self, release: Release) -> None:
        self._database.execute(
            "INSERT OR IGNORE INTO releases VALUES (?, ?, ?, ?, ?, ?, ?)",
            *(getattr(release, field) for field in Release.__struct_fields__),
        )

    def activate(self, release: Release) -> None:
        if self.live().get(release.thesaurus) != release:
            self._database.execute(
                "INSERT INTO activations VALUES (?, ?, ?)", release.thesaurus, release.version, _now()
            )

    def keep(
        self,
        id: str,
        paths: Sequence[Path],
        thesaurus: Thesaurus,
        version: str | None,
        language: str | None,
        tags: Mapping[str, str],
    ) -> Release:
        """Copies and compiles a release that was read from `paths`. It is listed only after `record`."""
        declared = json.dumps(tags, sort_keys=True)
        digest = _digest(paths, (language or "") + (declared if tags else ""))
        stored = self.of(id)
        for release in stored:
            if release.digest == digest and version in (None, release.version):
                return release
        version = _free_version(id, version, thesaurus.version, {release.version for release in stored})
        descriptors = sum(not (c.retired or c.is_category) for c in thesaurus.concepts.values())
        release = Release(id, version, digest, language, descriptors, _now(), declared)
        if all(other.digest != digest for other in stored):
            self._copy_originals(release, paths)
            compile_vocabulary(thesaurus, self._compiled(release), self._concepts_before(release))
        return release

    def vocabulary(self, release: Release) -> Vocabulary:
        for layout in USABLE_LAYOUTS:
            with suppress(sqlite3.DatabaseError):  # The file is missing or damaged.
                return Vocabulary(release.thesaurus, release.version, self._compiled(release, layout))
        self.compile(release)
        return Vocabulary(release.thesaurus, release.version, self._compiled(release))

    def is_outdated(self, release: Release) -> bool:
        """Whether this version has yet to compile the release."""
        return not self._compiled(release).exists()

    def compile(self, release: Release) -> None:
        was_outdated = self.is_outdated(release)
        compile_vocabulary(self.read(release), self._compiled(release), self._concepts_before(release))
        if was_outdated:
            self._mark_last_use(release)

    def remove(self, thesaurus: str) -> None:
        """Takes a thesaurus off the list. After the commit, `delete_originals` is due."""
        for release in self.of(thesaurus):
            self._mark_last_use(release)
        for table in ("activations", "releases"):
            self._database.execute(f"DELETE FROM {table} WHERE thesaurus = ?", thesaurus)

    def delete_originals(self, thesaurus: str) -> None:
        shutil.rmtree(self._home.releases / thesaurus, ignore_errors=True)

    def delete_unused_files(self) -> None:
        """Deletes the compiled files that went out of use so long ago that no search can still open them."""
        used: set[Path] = set()
        for release in self.all():
            layouts = USABLE_LAYOUTS if self.is_outdated(release) else [LAYOUT]
            used.update(self._compiled(release, layout) for layout in layouts)
        for path in set(self._home.lexicon.glob("*-*-*.sqlite")) - used:
            with suppress(OSError):  # Windows keeps a file that a reader has open.
                if time.time() - path.stat().st_mtime > _SECONDS_TO_KEEP_UNUSED:
                    path.unlink()

    def _mark_last_use(self, release: Release) -> None:
        for path in self._home.lexicon.glob(f"{release.thesaurus}-{release.digest}-*.sqlite"):
            with suppress(OSError):
                os.utime(path)

    def read(self, release: Release) -> Thesaurus:
        """Reads a release again from its original files."""
        folder = self._originals(release)
        if not (paths := sorted(folder.glob("*"))):
            raise NotFoundError(
                f"The files of a release are missing from {folder}. Restore them from a backup."
            )
        earlier = chain(self._concepts_before(release), self._concepts_as_compiled(release))
        return read_release(release.thesaurus, paths, release.language, json.loads(release.tags), earlier)

    def concepts_of(self, thesaurus: str) -> Iterator[Concept]:
        """The concepts of all stored releases of a thesaurus, oldest release first."""
        for release in self.of(thesaurus):
            yield from self.vocabulary(release).concepts()

    def _concepts_as_compiled(self, release: Release) -> Iterator[Concept]:
        """Records and mappings may name the URIs that the release was last compiled with."""
        for layout in USABLE_LAYOUTS:
            with suppress(sqlite3.DatabaseError):
                path = self._compiled(release, layout)
                yield from Vocabulary(release.thesaurus, release.version, path).concepts()

    def _concepts_before(self, release: Release) -> Iterator[Concept]:
        for earlier in takewhile(lambda other: other.digest != release.digest, self.of(release.thesaurus)):
            yield from self.vocabulary(earlier).concepts()

    def _copy_originals(self, release: Release, paths: Sequence[Path]) -> None:
        folder = self._originals(release)
        shutil.rmtree(folder, ignore_errors=True)  # left by a run that failed
        folder.mkdir(parents=True)
        for position, path in enumerate(paths, 1):
            write_atomically(folder / f"{position:04}-{path.name}", path.read_bytes())

    def _originals(self, release: Release) -> Path:
        return self._home.releases / release.thesaurus / release.digest

    def _compiled(self, release: Release, layout: int = LAYOUT) -> Path:
        return self._home.lexicon / f"{release.thesaurus}-{release.digest}-{layout}.sqlite"


def read_release(
    id: str, paths: Sequence[Path], language: str | None, tags: Mapping[str, str], earlier: Iterable[Concept]
) -> Thesaurus:
    """Reads a release's files. Concepts without a URI get one that is based on the thesaurus's id."""
    from opac_search.thesaurus.readers import read_thesaurus

    return read_thesaurus(paths, language, tags or None, base=minted_base(id), earlier=earlier)


def _digest(paths: Sequence[Path], options: str) -> str:
    digests = sorted(hashlib.sha256(path.read_bytes()).hexdigest() for path in paths)
    return hashlib.sha256(" ".join([*digests, options]).encode()).hexdigest()[:16]


def _free_version(id: str, chosen: str | None, stated: str | None, used: set[str]) -> str:
    """An unused version for a new release. A stated version that is already stored gets a suffix."""
    if chosen in used:
        raise InputError(f"{id} {chosen} is already stored, with other content. Give another --version.")
    version, attempt = chosen or stated or "1", 1
    while version in used:
        attempt += 1
        version = f"{stated}+{attempt}" if stated else str(attempt)
    return version


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")
