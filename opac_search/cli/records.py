"""The commands `records add` and `records export`."""

import sys
from pathlib import Path

import click

from opac_search.cli.common import FILE, json_option, open_catalogue, report


@click.group()
def records() -> None:
    """Add and export records."""


@records.command()
@click.argument("files", nargs=-1, required=True, type=FILE)
@click.option(
    "--source", metavar="NAME", help="Where they come from.  [default: as in an export, else default]"
)
@json_option
def add(files: tuple[Path, ...], source: str | None, as_json: bool) -> None:
    """Add or update records. The format is recognised by the content."""
    done = open_catalogue().add_records(*files, source=source)
    line = ", ".join(f"{getattr(done, outcome):,} {outcome}" for outcome in done.__struct_fields__)
    report(done, as_json, [f"{line}."], faults=done.rejected > 0)


@records.command()
@click.option("--source", metavar="NAME", help="Only the records of this source.")
def export(source: str | None) -> None:
    """Write JSON Lines that `records add` reads back with nothing lost."""
    import msgspec

    for record in open_catalogue().export_records(source):
        sys.stdout.buffer.write(msgspec.json.encode(record) + b"\n")
    sys.stdout.buffer.flush()
