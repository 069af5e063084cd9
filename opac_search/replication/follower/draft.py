"""Builds the next state beside the live one, page by page, and checks it against the manifest.

Applying a page twice does no harm, and the cursor is saved after it. So a draft goes on after a kill.
"""

import hashlib
import os
import shutil
import zlib
from collections.abc import Iterable
from contextlib import closing, suppress
from itertools import groupby
from pathlib import Path

import msgspec
from msgspec import Struct

from opac_search.replication.follower.errors import FollowingError
from opac_search.replication.protocol import (
    BLOCK_BYTES,
    FILE_MARK,
    SITE_FOLDER,
    Change,
    Cursor,
    FileFacts,
    Manifest,
    own_version,
    unpack,
)
from opac_search.replication.tables import PUBLISHED, Table
from opac_search.storage.database import Database
from opac_search.storage.files import write_atomically
from opac_search.storage.home import Home

# What is left free on the disk, so that the server can still write its locks and say what is wrong.
RESERVED_BYTES = 100_000_000
_FOLDERS = ("index", "lexicon", "models", "releases", "dictionaries", "synonyms", SITE_FOLDER)
_CONTENTS_FILE = "contents.json"


class Contents(Struct):
    """What a state or a draft holds."""

    version: str
    cursor: Cursor
    manifest: Manifest
    is_verified: bool = False


def read_contents(state: Home | None) -> Contents | None:
    if state:
        with suppress(FileNotFoundError, msgspec.DecodeError):
            return msgspec.json.decode((state.folder / _CONTENTS_FILE).read_bytes(), type=Contents)
    return None


def contents_to_build_on(state: Home | None) -> Contents | None:
    contents = read_contents(state)
    return (
        contents
        if state and state.store.exists() and contents and contents.version == own_version()
        else None
    )


def start_empty(draft: Home) -> None:
    with closing(Database(draft.store)) as store:
        store.execute("DELETE FROM settings")


def start_from(draft: Home, live: Home, contents: Contents) -> None:
    """The store is copied. The other files are shared with the live state until they change."""
    with closing(Database(live.store)) as store:
        store.execute("PRAGMA wal_checkpoint(TRUNCATE)")  # The file alone then holds the whole store.
    _copy(live.store, draft.store)
    for name in contents.manifest.files:
        source, target = _path(live, name), _path(draft, name)
        target.parent.mkdir(parents=True, exist_ok=True)
        with suppress(FileNotFoundError):  # `verify` notices it.
            _share(source, target)


def apply(draft: Home, changes: list[Change], contents: Contents, former: Contents | None) -> None:
    """Applies a page, after which the draft has these contents."""
    files = contents.manifest.files
    try:
        for name in former.manifest.files.keys() - files.keys() if former else ():
            _path(draft, name).unlink(missing_ok=True)
        paths = {name: _path(draft, name) for name in files}
        _require_space(draft.folder, sum(len(change.body or b"") for change in changes))
        with closing(Database(draft.store)) as store:
            store.execute("PRAGMA secure_delete = ON")  # A record may be going because it is now private.
            store.execute("PRAGMA cache_size = -64000")
            store.execute("BEGIN")
            for part, of_part in groupby(changes, lambda change: change.part):
                name = part.removeprefix(FILE_MARK)
                if part in PUBLISHED:
                    _write_rows(Table(store, part), of_part)
                elif name in files:
                    _write_blocks(paths[name], files[name].size, of_part)
                else:
                    raise ValueError(f"{part!r} is not in the manifest")
            store.execute("COMMIT")
    except (ValueError, OverflowError, zlib.error, msgspec.DecodeError) as error:
        raise FollowingError("damaged", f"The writer's changes cannot be applied: {error}.") from error
    _write_contents(draft, contents)


def verify(draft: Home, contents: Contents) -> None:
    """Cuts the files to their size, and checks those that have changed, and the number of rows."""
    if contents.is_verified:
        return
    manifest = contents.manifest
    for name, facts in manifest.files.items():
        if not _is_intact(_path(draft, name), facts):
            raise FollowingError("damaged", f"The copy of {name} differs from the writer's.")
    with closing(Database(draft.store)) as store:
        for table in PUBLISHED:
            if Table(store, table).size() != manifest.rows.get(table):
                raise FollowingError("damaged", f"The copy of the table {table} differs from the writer's.")
    _write_contents(draft, msgspec.structs.replace(contents, is_verified=True))


def _write_contents(draft: Home, contents: Contents) -> None:
    write_atomically(draft.folder / _CONTENTS_FILE, msgspec.json.encode(contents))


def _path(state: Home, name: str) -> Path:
    """The place of a file that the writer has named. No name leads out of the state's own folders."""
    folder, *rest = name.split("/")
    # On Windows, a backslash or a drive's letter would make a part more than a name.
    are_names = all(
        part not in ("", ".", "..") and "\0" not in part and Path(part).name == part for part in rest
    )
    if not (folder in _FOLDERS and rest and are_names):
        raise FollowingError("damaged", f"The writer names a file that a follower does not take: {name!r}.")
    return state.folder.joinpath(folder, *rest)


def _write_rows(table: Table, changes: Iterable[Change]) -> None:
    for change in changes:
        if change.body is None:
            table.delete(change.key)
        else:
            table.put(change.key, unpack(change.body))


def _write_blocks(path: Path, size: int, changes: Iterable[Change]) -> None:
    _make_own(path)
    with path.open("r+b") as file:
        for change in changes:
            if change.body is None:  # The file has become shorter, which `verify` sees to.
                continue
            start, block = msgspec.msgpack.decode(change.key, type=int) * BLOCK_BYTES, unpack(change.body)
            if not 0 <= start <= size - len(block):
                raise ValueError(f"a block lies outside {path.name}")
            file.seek(start)
            file.write(block)
        file.flush()
        os.fsync(file.fileno())


def _is_intact(path: Path, facts: FileFacts) -> bool:
    if not path.exists() or path.stat().st_size > facts.size:
        _make_own(path)
        os.truncate(path, min(facts.size, path.stat().st_size))
    found = path.stat()
    if found.st_size != facts.size:
        return False
    if found.st_nlink > 1:  # It was checked for the state that it is shared with.
        return True
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest() == facts.sha256


def _make_own(path: Path) -> None:
    """Sees that the file exists, and that writing to it changes no other state."""
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    elif path.stat().st_nlink > 1:
        copy = path.with_name(".copy.tmp")
        _copy(path, copy)
        copy.replace(path)


def _share(source: Path, target: Path) -> None:
    try:
        os.link(source, target)
    except OSError:  # The file system has no hard links.
        _copy(source, target)


def _copy(source: Path, target: Path) -> None:
    _require_space(target.parent, source.stat().st_size)
    shutil.copyfile(source, target)
    with target.open("r+b") as file:
        os.fsync(file.fileno())


def _require_space(folder: Path, size: int) -> None:
    free = shutil.disk_usage(folder).free
    if free < size + RESERVED_BYTES:
        raise FollowingError(
            "disk", f"The next state does not fit on the disk of {folder}. Free some space there."
        )
