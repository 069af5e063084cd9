"""The commands for mappings between vocabularies."""

from pathlib import Path

import click

from opac_search.cli.common import FILE, json_option, open_catalogue, report


@click.group()
def mappings() -> None:
    """Link the concepts of different vocabularies."""


@mappings.command("add")
@click.argument("file", type=FILE)
@click.option("--from", "source", metavar="ID", help="The vocabulary of the first column's bare identifiers.")
@click.option("--to", "target", metavar="ID", help="The vocabulary of the second column's bare identifiers.")
@click.option("--one-way", is_flag=True, help="Follow the mappings from their source to their target only.")
@json_option
def add_mappings(file: Path, source: str | None, target: str | None, one_way: bool, as_json: bool) -> None:
    """Load mappings from SKOS, JSKOS or CSV."""
    done = open_catalogue().add_mappings(file, source, target, one_way)
    line = f"{done.added:,} mappings added, {done.unchanged:,} unchanged, {done.rejected:,} rejected."
    report(done, as_json, [line], faults=done.rejected > 0)
