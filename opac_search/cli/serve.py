"""The commands for the web server: `serve`, `demo` and `password`."""

import sys
import tempfile
from pathlib import Path

import click

from opac_search.cli.common import FILE, json_option, named_home, open_catalogue, report
from opac_search.errors import InputError

LOOPBACK = "127.0.0.1"
port_option = click.option("--port", type=click.IntRange(1, 65535), default=8000, show_default=True)


@click.command()
@click.option("--host", default=LOOPBACK, show_default=True)
@port_option
@click.option(
    "--workers", type=click.IntRange(1), default=2, show_default=True, help="The number of processes."
)
@click.option("--follow", metavar="URL", help="Serve a read-only copy of the catalogue at this address.")
@click.option(
    "--key-file", type=FILE, help="The file with the key for --follow.  [default: env var OPAC_FOLLOW_KEY]"
)
def serve(host: str, port: int, workers: int, follow: str | None, key_file: Path | None) -> None:
    """Serve the pages and the API."""
    from opac_search.web.server import serve as run

    if follow is not None:
        _serve_as_follower(follow, key_file, host, port, workers)
        return
    if key_file:
        raise click.UsageError("--key-file goes with --follow.")
    named_home().refuse_if_follower()
    with open_catalogue() as catalogue:
        catalogue.thesauri()  # Fails now if there is no catalogue. An engine that is down may yet come up.
    address = _address(host, port) + catalogue.home.configuration().server.url_prefix.rstrip("/")
    run(catalogue.home.folder, host, port, workers, lambda: click.echo(f"Serving {address}/", err=True))


def _serve_as_follower(url: str, key_file: Path | None, host: str, port: int, workers: int) -> None:
    from opac_search.replication.follower.client import FeedClient, checked_address, read_key
    from opac_search.web.server import follow

    writer, key = checked_address(url), read_key(key_file)
    FeedClient(url, key).close()  # Fails now, and not in the background, on a bad certificate file.

    def announce() -> None:
        click.echo(f"Serving {_address(host, port)}/ and following {url}", err=True)
        if writer.scheme == "http" and writer.host not in (LOOPBACK, "::1", "localhost"):
            click.echo("Warning: without https, the network can read the key and all records.", err=True)

    follow(named_home(), url, key, host, port, workers, announce)


def _address(host: str, port: int) -> str:
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


@click.command()
@port_option
def demo(port: int) -> None:
    """Build an invented sample catalogue in a temporary folder, and serve it."""
    from opac_search.catalogue.admin import AdminCatalogue
    from opac_search.demo import load_sample
    from opac_search.web.server import serve as run

    with tempfile.TemporaryDirectory(prefix="opac-demo-", ignore_cleanup_errors=True) as home:
        click.echo("Building the sample catalogue", err=True)
        with AdminCatalogue(home) as catalogue:
            load_sample(catalogue)
        hint = f"Try http://{LOOPBACK}:{port}/?q=Mindestlohn and stop with Ctrl-C."
        run(Path(home), LOOPBACK, port, 1, lambda: click.echo(hint, err=True))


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
    catalogue.home.refuse_if_follower()
    catalogue.service.stores()  # Fails if the home is mistyped.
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
