"""The values of one counted field: a file that only grows, and their alphabetical order beside it."""

from bisect import bisect_left
from functools import lru_cache
from pathlib import Path

import numpy as np

from opac_search.storage.files import write_at, write_atomically

_END = "\0"
_CACHED_TEXTS = 10_000
_CACHED_PREFIXES = 256


def value_files(field: str) -> tuple[str, str]:
    return f"{field}.values", f"{field}.order"


class ValueEncoder(dict[str, int]):
    """Maps a facet value to its code: `first_code` plus its position in the file. Adds new values."""

    def __init__(self, folder: Path, field: str, first_code: int) -> None:
        self._path, self._order = (folder / name for name in value_files(field))
        saved = self._path.read_bytes()
        self._saved_bytes = saved.rfind(_END.encode()) + 1  # A killed writer may have left half a value.
        self._texts = saved.decode(errors="replace").split(_END)[:-1]
        self._saved_texts, self._first_code = len(self._texts), first_code
        super().__init__((text, code) for code, text in enumerate(self._texts, first_code))

    def __missing__(self, value: str) -> int:
        code = self[value] = self._first_code + len(self._texts)
        self._texts.append(value.replace(_END, "\ufffd"))
        return code

    def save(self) -> None:
        texts = self._texts
        write_at(self._path, self._saved_bytes, _END.join([*texts[self._saved_texts :], ""]).encode())
        if self._order.stat().st_size != len(texts) * np.uint32().itemsize:
            order = sorted(range(len(texts)), key=texts.__getitem__)
            write_atomically(self._order, np.array(order, np.uint32).tobytes())


class ValueDictionary:
    """Reads one facet's values by rank, which is their position in alphabetical order."""

    def __init__(self, folder: Path, field: str) -> None:
        path, order_path = (folder / name for name in value_files(field))
        order = np.fromfile(order_path, np.uint32)  # first, as a writer saves it last
        saved = path.read_bytes()
        ends = np.flatnonzero(np.frombuffer(saved, np.uint8) == ord(_END))
        starts, positions = np.concatenate(([0], ends + 1)).data, order.data
        self.ranks = np.empty_like(order)  # by position
        self.ranks[order] = np.arange(len(order))

        def text(rank: int) -> str:
            position = positions[rank]
            return saved[starts[position] : starts[position + 1] - 1].decode()

        def starting_with(prefix: str) -> range:
            """The ranks of the values that start with the prefix."""
            ranks = range(len(order))
            first = bisect_left(ranks, prefix, key=text)
            end = bisect_left(ranks, True, first, key=lambda rank: not text(rank).startswith(prefix))
            return range(first, end)

        self.text = lru_cache(_CACHED_TEXTS)(text)
        self.starting_with = lru_cache(_CACHED_PREFIXES)(starting_with)
