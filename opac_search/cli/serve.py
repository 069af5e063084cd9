"""The commands that run the web server."""

import tempfile
from pathlib import Path

import click

from opac_search.cli.common import open_catalogue

LOOPBACK = "127.0.0.1"
port_option = click.option("--port", type=click.IntRange(1, 65535), default=8000, show_default=True)


@click.command()
@click.option("--host", default=LOOPBACK, show_default=True)
@port_option
@click.option(
    "--workers", type=click.IntRange(1), default=2, show_default=True, help="The number of processes."
)
def serve(host: str, port: int, workers: int) -> None:
    """Serve the pages and the API."""
    from opac_search.web.server import serve as run

    with open_catalogue() as catalogue:
        catalogue.thesauri()  # Fails now if there is no catalogue. An engine that is down may yet come up.
    click.echo(f"Serving http://{host}:{port}/", err=True)
    run(catalogue.home.folder, host, port, workers)


@click.command()
@port_option
def demo(port: int) -> None:
    """Build an invented sample catalogue in a temporary folder, and serve it."""
    from opac_search.catalogue.admin import ManagedCatalogue
    from opac_search.demo import load_sample
    from opac_search.web.server import serve as run

    with tempfile.TemporaryDirectory(prefix="opac-demo-", ignore_cleanup_errors=True) as home:
        click.echo("Building the sample catalogue", err=True)
        with ManagedCatalogue(home) as catalogue:
            load_sample(catalogue)
        click.echo(f"Try http://{LOOPBACK}:{port}/?q=Mindestlohn and stop with Ctrl-C.", err=True)
        run(Path(home), LOOPBACK, port, 1)
