"""The index folders of a catalogue, and the pointer file that names the live one."""

import shutil
import uuid
from pathlib import Path

import msgspec

from opac_search.storage.files import write_atomically


class _Pointer(msgspec.Struct):
    live: str = ""
    previous: str = ""


class Generations:
    """Each rebuild fills a new folder. The previous one stays at first, for readers about to open it."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._file = folder / "live.json"

    def live(self) -> Path | None:
        name = self._read().live
        return self._folder / name if name and (self._folder / name).is_dir() else None

    def begin(self) -> Path:
        folder = self._folder / f"index-{uuid.uuid4().hex[:12]}"
        folder.mkdir(parents=True)
        return folder

    def switch_to(self, folder: Path) -> None:
        pointer = _Pointer(folder.name, self._read().live)
        write_atomically(self._file, msgspec.json.encode(pointer))

    def has_others(self) -> bool:
        """Whether there is a folder besides the live one."""
        return len(list(self._folder.glob("index-*"))) > 1

    def remove_previous(self) -> None:
        """A reader that has it open searches on in the files that it has mapped."""
        pointer = self._read()
        if pointer.previous:
            write_atomically(self._file, msgspec.json.encode(_Pointer(pointer.live)))
        self.remove_unused()

    def remove_unused(self) -> None:
        pointer = self._read()
        for folder in self._folder.glob("index-*"):
            if folder.name not in (pointer.live, pointer.previous):
                # Windows keeps files that a reader has open. The next run gets them.
                shutil.rmtree(folder, ignore_errors=True)

    def _read(self) -> _Pointer:
        try:
            return msgspec.json.decode(self._file.read_bytes(), type=_Pointer)
        except (FileNotFoundError, msgspec.DecodeError):
            return _Pointer()
