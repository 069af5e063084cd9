"""The commands that look after a catalogue as a whole."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import click

from opac_search.cli.common import json_option, open_catalogue, printable, report
from opac_search.cli.dictionary import describe_dictionary
from opac_search.cli.thesaurus.releases import describe_thesaurus

if TYPE_CHECKING:
    from opac_search.jobs.reports.status import Status


@click.command()
@click.option(
    "--elasticsearch", "urls", metavar="URL", multiple=True, help="A node's address; may be repeated."
)
@click.option("--index", metavar="NAME", help="The name of the alias.  [default: the name of the home]")
@click.option("--api-key", help="Stored in the home; to keep it out, set OPAC_ELASTICSEARCH_API_KEY instead.")
@click.option("--username", help="For signing in with a password.")
@click.option(
    "--password", help="Stored in the home; to keep it out, set OPAC_ELASTICSEARCH_PASSWORD instead."
)
@click.option(
    "--ca-file", type=click.Path(exists=True, dir_okay=False, resolve_path=True), help="The CA to trust."
)
@click.option("--shards", type=click.IntRange(1), help="The parts of the index.  [default: 1]")
@click.option(
    "--replicas",
    type=click.IntRange(0),
    help="The copies of each part.  [default: 1 if there is a second node]",
)
@click.option("--embedded", is_flag=True, help="Move from Elasticsearch back to the embedded engine.")
@json_option
def init(urls: tuple[str, ...], embedded: bool, as_json: bool, **options: str | int | None) -> None:
    """Create a catalogue, or move one to another engine."""
    import msgspec

    from opac_search.storage.settings import ElasticsearchSettings

    given = {name: value for name, value in options.items() if value is not None}
    if (given and not urls) or (embedded and urls):
        raise click.UsageError("Give either --elasticsearch URL with its options, or --embedded.")
    catalogue = open_catalogue()
    settings = None if embedded else catalogue.home.configuration().elasticsearch
    if urls:
        former = msgspec.to_builtins(settings) if settings else {"index": _index_name(catalogue.home.folder)}
        layout = {name: former[name] for name in former.keys() & {"index", "shards", "replicas"}}
        kept = former if settings and settings.urls == urls else layout  # No login goes to other nodes.
        try:
            settings = msgspec.convert(kept | given | {"urls": urls}, ElasticsearchSettings)
        except msgspec.ValidationError as error:
            raise click.UsageError("--index takes up to 100 small letters, digits, dots, - and _.") from error
    catalogue.choose_engine(settings)
    _report_status(catalogue.status(), as_json)


def _index_name(home: Path) -> str:
    return re.sub(r"[^a-z0-9]+", "-", home.name.lower())[:100].strip("-") or "opac"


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
    _report_status(found, as_json, faults=bool(found.problems))


def _report_status(status: "Status", as_json: bool, faults: bool = False) -> None:
    report(status, as_json, _status_lines(status), faults)


def _status_lines(status: "Status") -> Iterator[str]:
    yield f"Home:      {status.home}"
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
