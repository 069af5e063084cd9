"""The command that turns the admin pages on and off."""

import sys

import click

from opac_search.cli.common import json_option, open_catalogue, report
from opac_search.errors import InputError


@click.command()
@click.option("--stdin", is_flag=True, help="Read the password from the first line of standard input.")
@click.option("--remove", is_flag=True, help="Remove the password, which turns the pages off.")
@json_option
def password(stdin: bool, remove: bool, as_json: bool) -> None:
    """Set the password of the admin pages. That turns them on, and ends all sessions."""
    from opac_search.web.admin.credentials import remove_password, set_password

    if stdin and remove:
        raise click.UsageError("Give either --stdin or --remove.")
    catalogue = open_catalogue()
    catalogue.live.workspace()  # A mistyped home is to be an error.
    if remove:
        remove_password(catalogue.home)
    else:
        set_password(catalogue.home, _first_line() if stdin else _prompt())
    line = "The admin pages are off." if remove else "The password is set. The admin pages are at /admin."
    report({"admin_pages": not remove}, as_json, [line])


def _prompt() -> str:
    return str(click.prompt("New password", hide_input=True, confirmation_prompt=True, err=True))


def _first_line() -> str:
    try:
        return sys.stdin.buffer.readline(4096).decode("utf-8-sig").rstrip("\r\n")
    except UnicodeError as error:
        raise InputError("The password must be UTF-8 text.") from error
