"""Terminal output: text made safe to print, and a job's progress on standard error."""

import sys
from collections.abc import Iterable, Iterator

import click

from opac_search.progress import Item, Progress


def printable(text: str) -> str:
    """Replaces control characters, so that text from a file cannot send escape codes to the terminal."""
    return "".join(letter if letter.isprintable() or letter == "\n" else " " for letter in text)


class TerminalProgress(Progress):
    """Shows a job's progress as bars on a terminal, and as plain lines elsewhere."""

    def track(self, items: Iterable[Item], activity: str, total: int | None = None) -> Iterable[Item]:
        if sys.stderr.isatty():
            return _with_bar(items, activity, total)
        self.note(activity if total is None else f"{activity}: {total:,}")
        return items

    def note(self, message: str) -> None:
        click.echo(printable(message), file=sys.stderr)

    def warn(self, message: str) -> None:
        self.note(f"Warning: {message}")


def _with_bar(items: Iterable[Item], activity: str, total: int | None) -> Iterator[Item]:
    from rich import progress
    from rich.console import Console

    columns = (
        "{task.description}",
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bars:
        yield from bars.track(items, total, description=activity)
