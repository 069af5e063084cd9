"""Blocks or unblocks a pair of terms, in blocked-labels.txt and in the live synonyms, or in neither."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext

from filelock import FileLock

from opac_search.errors import NotFoundError
from opac_search.jobs.locking import writing
from opac_search.jobs.releasing.publishing import SynonymReport, build_synonyms
from opac_search.progress import Progress
from opac_search.storage.encoding import decode_text
from opac_search.storage.files import write_atomically
from opac_search.storage.home import Home
from opac_search.stores import Stores
from opac_search.thesaurus.lookup.local_rules import (
    NOT_SYNONYMS,
    checked_pair,
    with_blocked_pair,
    without_blocked_pair,
)


def rule_files_lock(home: Home) -> AbstractContextManager[object]:
    """The lock that the editor and the jobs hold while they change a rule file. It is held briefly."""
    return FileLock(home.admin / "rules.lock") if home.admin.exists() else nullcontext()


def set_blocked(home: Home, one: str, other: str, blocked: bool, progress: Progress) -> SynonymReport:
    """Edits the file and builds the synonyms, so other edits of the rule files become live too."""
    one, other = checked_pair(one, other)
    home.require_catalogue()
    job, edit = (
        ("synonyms block", with_blocked_pair) if blocked else ("synonyms unblock", without_blocked_pair)
    )
    with writing(home, progress) as stores, stores.log.running(job, one + NOT_SYNONYMS + other):
        before, after = _edit_file(home, lambda text: edit(text, one, other))
        if not blocked and before == after and not _is_live(stores, one, other):
            raise NotFoundError(f"The pair “{one}” and “{other}” is not blocked.")
        try:
            return build_synonyms(stores, progress)
        except BaseException:
            if _is_live(stores, one, other) != blocked:
                _restore_file(home, before, after)
            raise


def _is_live(stores: Stores, one: str, other: str) -> bool:
    return stores.local_rules().blocks_pair(one, other)


def _edit_file(home: Home, edit: Callable[[str], str]) -> tuple[bytes, bytes]:
    """Returns the file's former and present content."""
    file = home.blocked_labels
    with rule_files_lock(home):
        before = file.read_bytes()
        text = decode_text(before, str(file))
        edited = edit(text)
        if edited == text:
            return before, before
        write_atomically(file.resolve(), edited.encode())
    return before, edited.encode()


def _restore_file(home: Home, before: bytes, after: bytes) -> None:
    with rule_files_lock(home):
        if home.blocked_labels.read_bytes() == after:  # Otherwise the admin has saved it since.
            write_atomically(home.blocked_labels.resolve(), before)
