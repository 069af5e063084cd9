"""The commands `records add`, `records reread`, `records export` and `records remove`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from opac_search.cli.common import FILE, json_option, open_catalogue, report
from opac_search.cli.confirmation import confirm_removal, yes_option

if TYPE_CHECKING:
    from opac_search.records.changes import ImportCounts


@click.group()
def records() -> None:
    """Add, export and remove records."""


@records.command()
@click.argument("files", nargs=-1, required=True, type=FILE)
@click.option(
    "--source", metavar="NAME", help="Where they come from.  [default: as in an export, else default]"
)
@json_option
def add(files: tuple[Path, ...], source: str | None, as_json: bool) -> None:
    """Add or update records. The format is recognised by the content."""
    _report_counts(open_catalogue().add_records(*files, source=source), as_json)


@records.command()
@click.option("--source", metavar="NAME", help="Only the records of this source.")
@json_option
def reread(source: str | None, as_json: bool) -> None:
    """Read the stored originals again, after an upgrade or a change to [records] in config.toml."""
    _report_counts(open_catalogue().reread_records(source), as_json)


def _report_counts(done: "ImportCounts", as_json: bool) -> None:
    line = ", ".join(f"{getattr(done, outcome):,} {outcome}" for outcome in done.__struct_fields__)
    report(done, as_json, [f"{line}."], faults=done.rejected > 0)


@records.command()
@click.option("--source", metavar="NAME", help="Only the records of this source.")
def export(source: str | None) -> None:
    """Write JSON Lines that `records add` reads back with nothing lost, private data included."""
    import msgspec

    for record in open_catalogue().export_records(source):
        sys.stdout.buffer.write(msgspec.json.encode(record) + b"\n")
    sys.stdout.buffer.flush()


@records.command()
@click.option("--source", metavar="NAME", required=True, help="The source to remove.")
@yes_option
@json_option
def remove(source: str, yes: bool, as_json: bool) -> None:
    """Remove a source with all its records. It asks first."""
    catalogue = open_catalogue()
    plan = catalogue.plan_source_removal(source)
    lines = [
        f"This removes the source {source}: {plan.records:,} records and {plan.suppressed:,} suppressed "
        "ones, with their originals and suggestions, its harvest checkpoints and its list of imported files."
    ]
    if plan.still_configured:
        lines.append(f"config.toml still lists {source}, so the next refresh loads it again in full.")
    confirm_removal(lines, yes)
    done = catalogue.remove_source(source)
    report(done, as_json, [f"Removed {source}, with {done.records + done.suppressed:,} records."])
