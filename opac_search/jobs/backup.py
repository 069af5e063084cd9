"""The backup job: copies a home under the writer's lock, while searches go on."""

import shutil
import sqlite3
import uuid
from contextlib import closing
from pathlib import Path

from opac_search.errors import InputError, OpacError
from opac_search.jobs.locking import locked, reporting_write_failures
from opac_search.progress import Progress
from opac_search.storage.home import Home

# Files that running processes own, or build without the writer's lock.
_LEFT_OUT = ("lexicon/sparql", "lexicon/.*", "lexicon/dictionaries/.*", "published", "lost+found")
_SQLITE_SUFFIXES = ("", "-wal", "-shm", "-journal")


def back_up(home: Home, target: Path, progress: Progress) -> None:
    """Copies the home to a new folder, which appears only once it is complete."""
    if target.exists() or target.is_symlink():
        raise InputError(f"{target} exists already. Name a new folder.")
    if target.resolve().is_relative_to(home.folder.resolve()):
        raise InputError(f"{target} lies in the home. Name a folder outside it.")
    if not target.parent.is_dir():
        raise InputError(f"{target.parent} does not exist. Create it, or mount its disk.")
    draft = target.with_name(f".{target.name}-{uuid.uuid4().hex[:8]}.tmp")
    with reporting_write_failures(home), locked(home, progress):
        try:
            _copy(home, draft)
            draft.rename(target)
        except (OSError, sqlite3.Error) as error:
            raise OpacError(
                f"No backup was made in {target}: {error}. Check the free disk space and the permissions."
            ) from error
        finally:
            shutil.rmtree(draft, ignore_errors=True)


def _copy(home: Home, draft: Path) -> None:
    # Searches use these without the lock, so SQLite itself must copy them.
    databases = home.store, home.query_counts
    left_out = {
        home.lock,
        *(set(home.admin.glob("*")) - {home.password, home.follower_keys}),
        *(path for pattern in _LEFT_OUT for path in home.folder.glob(pattern)),
        *(Path(f"{path}{suffix}") for path in databases for suffix in _SQLITE_SUFFIXES),
    }
    draft.mkdir(mode=0o700)
    _copy_files(home.folder, draft, left_out)
    for path in filter(Path.exists, databases):
        _copy_database(path, draft / path.name)
    shutil.copymode(home.folder, draft)


def _copy_files(folder: Path, copy: Path, left_out: set[Path]) -> None:
    """Copies a folder. Links are followed, since a backup must not depend on what they point to."""
    for path in set(folder.iterdir()) - left_out:
        if path.is_symlink() and (not path.exists() or _leads_back(path)):
            raise InputError(
                f"No backup was made: the link {path} leads nowhere, or in a circle. Mend or remove it."
            )
        if path.is_dir():
            (copy / path.name).mkdir()
            _copy_files(path, copy / path.name, left_out)
            shutil.copymode(path, copy / path.name)
        elif path.is_file():
            shutil.copy2(path, copy / path.name)


def _leads_back(link: Path) -> bool:
    return any(above.resolve().is_relative_to(link.resolve()) for above in link.parents)


def _copy_database(path: Path, copy: Path) -> None:
    with closing(sqlite3.connect(path, timeout=60)) as source, closing(sqlite3.connect(copy)) as target:
        source.backup(target)
    shutil.copymode(path, copy)
