"""The states in a follower's home: which one is live, which are in use, and the removal of the others.

Each state is a home of its own, and does not change once it is live.
"""

import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import msgspec
from filelock import FileLock, Timeout
from msgspec import Struct

from opac_search.storage.files import write_atomically
from opac_search.storage.home import Home

# The server must be able to open a lease that root's command has left. The folder keeps other users out.
_LEASE_MODE = 0o666


class _Pointer(Struct):
    live: str = ""
    draft: str = ""


class States:
    """The state folders of a follower, and the pointer file that names the live one and the draft."""

    def __init__(self, home: Home) -> None:
        self.folder = home.followed
        self._pointer = self.folder / "live.json"

    def create(self) -> None:
        """Makes the home a follower's."""
        self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)

    def live(self) -> Home | None:
        return self._state(self._read().live)

    def draft(self) -> Home | None:
        return self._state(self._read().draft)

    def begin_draft(self) -> Home:
        """An empty folder, which takes the place of any former draft."""
        draft = Home(self.folder / f"state-{uuid.uuid4().hex[:12]}")
        self._write(_Pointer(self._read().live, draft.folder.name))
        self.remove_unused()
        draft.folder.mkdir()
        return draft

    def drop_draft(self) -> None:
        self._write(_Pointer(self._read().live))

    def switch_to(self, draft: Home) -> None:
        self._write(_Pointer(draft.folder.name))

    @contextmanager
    def using_live(self) -> Iterator[Home | None]:
        """The live state, which is not removed before the end of the block or of the process."""
        while state := self.live():
            lease = self.folder / f"{state.folder.name}.{uuid.uuid4().hex[:12]}.lease"
            with FileLock(lease, mode=_LEASE_MODE, thread_local=False):
                # A removal looks for leases only after a switch, so it cannot have missed this one.
                if self._read().live == state.folder.name:
                    yield state
                    return
        yield None

    def remove_unused(self) -> None:
        pointer = self._read()
        for folder in self.folder.glob("state-*"):
            name = folder.name.partition(".")[0]
            if name not in (pointer.live, pointer.draft) and not self._is_leased(name):
                shutil.rmtree(self.folder / name, ignore_errors=True)

    def _is_leased(self, name: str) -> bool:
        return not all(map(_remove_if_free, list(self.folder.glob(f"{name}.*.lease"))))

    def _state(self, name: str) -> Home | None:
        return Home(self.folder / name) if name and (self.folder / name).is_dir() else None

    def _read(self) -> _Pointer:
        try:
            return msgspec.json.decode(self._pointer.read_bytes(), type=_Pointer)
        except (FileNotFoundError, msgspec.DecodeError):
            return _Pointer()

    def _write(self, pointer: _Pointer) -> None:
        write_atomically(self._pointer, msgspec.json.encode(pointer))


def _remove_if_free(lease: Path) -> bool:
    try:
        with FileLock(lease, timeout=0):
            pass
    except Timeout:
        return False
    with suppress(OSError):
        lease.unlink()
    return True
