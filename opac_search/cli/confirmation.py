"""The question that every command asks before it removes something for good."""

import sys
from collections.abc import Iterable

import click

from opac_search.cli.terminal import printable

yes_option = click.option("--yes", is_flag=True, help="Do not ask first.")


def confirm_removal(consequences: Iterable[str], yes: bool) -> None:
    """Says what will go, on standard error, and ends the command unless the admin agrees."""
    for line in consequences:
        click.echo(printable(line), err=True)
    if yes:
        return
    if not sys.stdin.isatty():
        raise click.UsageError("Nothing was removed, as there is no terminal to ask on. Add --yes to go on.")
    # click.confirm would write a space to standard output.
    click.echo("Remove it? [y/N] ", nl=False, err=True)
    if sys.stdin.readline().strip().lower() not in ("y", "yes"):
        raise click.ClickException("Nothing was removed.")
