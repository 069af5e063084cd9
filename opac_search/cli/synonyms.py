"""The commands for the synonym sets."""

import click

from opac_search.cli.common import json_option, open_catalogue, report


@click.group()
def synonyms() -> None:
    """Work with the synonym sets."""


@synonyms.command()
@json_option
def build(as_json: bool) -> None:
    """Recompile and publish the sets, after an edit of the local rules or blocked labels."""
    done = open_catalogue().build_synonyms()
    report(done, as_json, [f"{done.rules:,} rules are live. Their files are in {done.folder}."])
