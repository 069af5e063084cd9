"""The commands that look after a catalogue as a whole."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import click

from opac_search.cli.common import json_option, open_catalogue, printable, report
from opac_search.cli.dictionary import describe_dictionary
from opac_search.cli.thesaurus.releases import describe_thesaurus

if TYPE_CHECKING:
    from opac_search.jobs.reports.status import Status
    from opac_search.replication.follower.status import FollowerStatus


@click.command()
@json_option
def reindex(as_json: bool) -> None:
    """Rebuild the index from the store. The old one serves meanwhile."""
    count = open_catalogue().reindex()
    report({"records": count}, as_json, [f"Indexed {count:,} records."])


@click.command()
@click.argument("folder", type=click.Path(path_type=Path))
@json_option
def backup(folder: Path, as_json: bool) -> None:
    """Copy the home to a new folder. The server and the worker can go on running."""
    open_catalogue().back_up(folder)
    report({"backup": printable(str(folder.absolute()))}, as_json, [f"The backup is in {folder}."])


@click.command()
@json_option
def status(as_json: bool) -> None:
    """Show what is loaded and what needs attention."""
    found = open_catalogue().status()
    report_status(found, as_json, faults=bool(found.problems))


def report_status(status: "Status", as_json: bool, faults: bool = False) -> None:
    report(status, as_json, _status_lines(status), faults)


def _status_lines(status: "Status") -> Iterator[str]:
    from opac_search.replication.follower.status import FollowerStatus

    yield f"Home:      {status.home}"
    if isinstance(status, FollowerStatus):
        yield from _following_lines(status)
    yield f"Engine:    {status.engine}"
    yield f"Records:   {status.records:,}"
    yield from (f"  {source}: {count:,}" for source, count in status.sources.items())
    if status.suppressed:
        yield f"Suppressed: {status.suppressed:,} further records"
    yield f"Thesauri:  {len(status.thesauri)}"
    yield from (f"  {describe_thesaurus(thesaurus)}" for thesaurus in status.thesauri)
    yield f"Mappings:  {status.mappings:,}"
    yield f"Dictionaries: {len(status.dictionaries)}"
    yield from (f"  {describe_dictionary(dictionary)}" for dictionary in status.dictionaries)
    yield f"Suggested: {status.suggestions:,} records"
    for refresh in status.refreshes:
        when = f"{refresh.last_success.astimezone():%Y-%m-%d %H:%M}" if refresh.last_success else "never"
        yield f"Refreshed: {refresh.source}, {when}"
    yield from (f"Pending:   {work}" for work in status.pending)
    yield from (f"Hint:      {hint}" for hint in status.hints)
    yield from (f"Attention: {problem}" for problem in status.problems)


def _following_lines(status: "FollowerStatus") -> Iterator[str]:
    yield f"Follows:   {status.following.url}"
    behind = status.seconds_behind
    yield f"Behind:    {'unknown' if behind is None else f'{behind:,.0f} s'}"
    if (error := status.following.last_error) and error.is_over:
        yield f"Last error: {error.at.astimezone():%Y-%m-%d %H:%M}, over now: {error.message}"
