"""Cuts lines into rows, so that a stray quotation mark spoils only its own row."""

import csv
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from opac_search.records.values import MAX_RECORD_BYTES

_BLANK = " \t\n\xa0\x1a\0"


class Row(NamedTuple):
    """A row of a table: its first line's number, its bytes, and its cells or why they cannot be read."""

    line: int
    raw: bytes
    cells: list[str]
    fault: str = ""


class _Lines:
    """Feeds lines to the CSV parser. After a stray quote, all but the row's first can be read again."""

    def __init__(self, lines: Iterator[bytes]) -> None:
        self._lines = lines
        self._returned: deque[bytes] = deque()
        self.taken: list[bytes] = []
        self.size = self.skipped = 0
        self.ran_out = False

    def __iter__(self) -> Iterator[str]:
        self.taken, self.size, self.skipped, self.ran_out = [], 0, 0, False
        while (line := self._returned.popleft() if self._returned else next(self._lines, None)) is not None:
            self.taken.append(line)
            self.size += len(line)
            yield line.decode(errors="replace")
            # The lines that were taken back have been tried as the rest of a quoted cell already.
            if self._returned or self.size > MAX_RECORD_BYTES:
                raise csv.Error
        self.ran_out = True

    def skip_rest_of_cell(self) -> None:
        marks = sum(line.count(b'"') for line in self.taken)
        while marks % 2 and (line := next(self._lines, None)) is not None:
            marks += line.count(b'"')
            self.skipped += 1

    def keep_first(self) -> None:
        self._returned.extendleft(reversed(self.taken[1:]))
        del self.taken[1:]


def rows_of(source: Iterator[bytes], delimiter: str, width: int, line: int) -> Iterator[Row]:
    """The rows that are not empty. `width` is the header's, and `line` the number of the first line."""
    lines = _Lines(source)
    while True:
        try:
            cells, fault = (
                next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)),
                "",
            )
        except StopIteration:
            return
        except csv.Error:
            cells, fault = _recovered(lines, delimiter, width)
        if fault or any(cell.strip(_BLANK) for cell in cells):
            yield Row(line, b"".join(lines.taken), cells, fault)
        line += len(lines.taken) + lines.skipped


def _recovered(lines: _Lines, delimiter: str, width: int) -> tuple[list[str], str]:
    rows_follow = any(line.count(delimiter.encode()) >= width - 1 for line in lines.taken[1:2])
    if lines.ran_out and not rows_follow:
        return [], "a quotation mark is never closed, so the file seems to be cut off"
    if lines.size > MAX_RECORD_BYTES and len(lines.taken) > 1 and not rows_follow:
        lines.skip_rest_of_cell()
        return [], "the row is too large"
    lines.keep_first()
    # Some programs quote nothing, or do not double the marks inside a cell.
    cells = [cell.strip() for cell in lines.taken[0].decode(errors="replace").split(delimiter)]
    if len(cells) == width and not any(cell.count('"') % 2 for cell in cells):
        return [cell[1:-1].replace('""', '"') if cell[:1] == cell[-1:] == '"' else cell for cell in cells], ""
    return [], 'a quotation mark is not closed; inside a quoted cell, write it twice ("")'
