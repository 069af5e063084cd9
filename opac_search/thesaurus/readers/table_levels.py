"""Reads the hierarchy of a table from a column of level numbers, or from one column for each level."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from opac_search.thesaurus.hierarchy import summary
from opac_search.thesaurus.model import Label
from opac_search.thesaurus.readers.term_list import TermEntry

_NUMBER = re.compile(r"(?:[^\W\d_]+\.? ?)?(\d{1,3})(?:[.,]0+|\.)?")
_OUTLINE = re.compile(r"\d+(?:\.\d+)+\.?")


def link_by_level(rows: Sequence[tuple[TermEntry, str]]) -> list[str]:
    """Puts each entry below the last one of a lower level, and returns warnings.

    A notation that continues that of another entry one level up overrules the order of the rows.
    """
    is_outline = any(_OUTLINE.fullmatch(cell) and not _NUMBER.fullmatch(cell) for _, cell in rows)
    levelled, unplaced = [], []
    for entry, cell in rows:
        if is_outline and re.fullmatch(r"[\d.]+", cell):
            levelled.append((len(cell.strip(".").split(".")), entry))
        elif match := _NUMBER.fullmatch(cell):
            levelled.append((int(match[1]), entry))
        else:
            unplaced.append(entry.place)
    by_notation = {(level, entry.notations[0]): entry for level, entry in levelled if entry.notations}
    path: list[tuple[int, TermEntry]] = []
    for level, entry in levelled:
        while path and path[-1][0] >= level:
            path.pop()
        notation = entry.notations[0] if entry.notations else ""
        starts = [(level - 1, notation[:length]) for length in range(len(notation) - 1, 0, -1)]
        by_order = path[-1][1] if path else None
        entry.parent = next((by_notation[start] for start in starts if start in by_notation), by_order)
        path.append((level, entry))
    return summary("Rows whose level is no number were not placed in the hierarchy", unplaced)


class LevelColumns:
    """Follows a table with one column for each level. A row may repeat the levels above it, or not."""

    def __init__(self) -> None:
        self._path: list[tuple[int, TermEntry]] = []
        self._seen: dict[tuple[str, ...], TermEntry] = {}

    def entries(self, row: TermEntry, labels: dict[int, list[Label]]) -> Iterator[TermEntry]:
        """The entries that a row adds, given its labels by level. Its other cells belong to the lowest."""
        for level in sorted(labels):
            above = [step for step in self._path if step[0] < level]
            names = (*(entry.name for _, entry in above), labels[level][0].text)
            is_lowest = level == max(labels)
            if is_lowest or names not in self._seen:
                own = row if is_lowest else TermEntry(row.place, row.language)
                parent = above[-1][1] if above else None
                self._seen[names] = replace(own, labels=labels[level] + own.labels, parent=parent)
                yield self._seen[names]
            self._path = [*above, (level, self._seen[names])]
