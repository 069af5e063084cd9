"""Progress bars on a terminal, and plain lines in a log. Both go to standard error."""

import sys
from collections.abc import Iterable, Iterator

import click

from opac_search.cli.common import printable
from opac_search.progress import Item, Progress


class TerminalProgress(Progress):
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
