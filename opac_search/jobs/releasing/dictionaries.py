"""Loads a dictionary file into a home."""

from pathlib import Path

from msgspec.structs import asdict

from opac_search.dictionary.store import StoredDictionary
from opac_search.progress import Progress
from opac_search.stores import Stores

_SHOWN_REJECTIONS = 20


class AddedDictionary(StoredDictionary, frozen=True):
    """The result of `dictionary add`."""

    rejected: int  # lines that could not be read


class DictionaryLoader:
    """Opens a dictionary file first and loads it later, so that a wrong file is refused before any write."""

    def __init__(self, path: Path, progress: Progress) -> None:
        from opac_search.dictionary.readers import read_dictionary

        self._path = path
        self._progress = progress
        self._rejected = 0
        self._entries = read_dictionary(path, self._reject)

    def load(self, stores: Stores, id: str) -> AddedDictionary:
        entries = self._progress.track(self._entries, f"Compiling {self._path.name}")
        stored = stores.dictionaries.add(id, self._path, entries)
        return AddedDictionary(**asdict(stored), rejected=self._rejected)

    def _reject(self, reason: str) -> None:
        self._rejected += 1
        if self._rejected <= _SHOWN_REJECTIONS:
            self._progress.warn(f"Rejected {reason}")
