"""The commands for the keys with which other web machines follow this one."""

from typing import TYPE_CHECKING

import click

from opac_search.cli.common import json_option, open_catalogue, report

if TYPE_CHECKING:
    from opac_search.storage.home import Home


@click.group()
def followers() -> None:
    """Let other web machines follow this one."""


@followers.command()
@click.argument("name")
@json_option
def add(name: str, as_json: bool) -> None:
    """Make a key for a machine, and print it. It is shown only this once."""
    from opac_search.replication.writer.keys import add_key

    key = add_key(_writing_home(), name)
    report({"name": name, "key": key}, as_json, [key])


@followers.command("list")
@json_option
def list_followers(as_json: bool) -> None:
    """List the machines that have a key."""
    from opac_search.replication.writer.keys import read_keys

    found = [{"name": name, "added": key.added} for name, key in read_keys(_writing_home()).items()]
    lines = [f"{each['name']}, added {each['added'][:10]}" for each in found]
    report(found, as_json, lines or ["No machine may follow this one."])


@followers.command()
@click.argument("name")
@json_option
def remove(name: str, as_json: bool) -> None:
    """Revoke a machine's key, at once. The machine keeps what it has fetched."""
    from opac_search.replication.writer.keys import remove_key

    remove_key(_writing_home(), name)
    report({"removed": name}, as_json, [f"The key of {name} is revoked."])


def _writing_home() -> "Home":
    catalogue = open_catalogue()
    catalogue.home.refuse_if_follower()
    catalogue.service.stores()  # Fails if the home is mistyped.
    return catalogue.home
