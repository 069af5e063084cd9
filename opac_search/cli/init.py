"""The command `init`, which chooses the engine."""

import re
from pathlib import Path

import click

from opac_search.cli.admin import report_status
from opac_search.cli.common import json_option, open_catalogue


@click.command()
@click.option("--elasticsearch", metavar="URL", multiple=True, help="A node's address; may be repeated.")
@click.option("--opensearch", metavar="URL", multiple=True, help="The same, for OpenSearch.")
@click.option("--index", metavar="NAME", help="The name of the alias.  [default: the name of the home]")
@click.option("--api-key", help="Stored in the home; to keep it out, set OPAC_ELASTICSEARCH_API_KEY instead.")
@click.option("--username", help="For signing in with a password.")
@click.option(
    "--password",
    help="Stored in the home; to keep it out, set OPAC_ELASTICSEARCH_PASSWORD or OPAC_OPENSEARCH_PASSWORD.",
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
@click.option("--embedded", is_flag=True, help="Move from a cluster back to the embedded engine.")
@json_option
def init(
    elasticsearch: tuple[str, ...],
    opensearch: tuple[str, ...],
    embedded: bool,
    as_json: bool,
    **options: str | int | None,
) -> None:
    """Create a catalogue, or move one to another engine."""
    import msgspec

    from opac_search.storage.settings import ElasticsearchSettings, OpenSearchSettings

    urls = elasticsearch or opensearch
    given = {name: value for name, value in options.items() if value is not None}
    if (given and not urls) or (embedded and urls) or (elasticsearch and opensearch):
        raise click.UsageError(
            "Give either --elasticsearch URL or --opensearch URL with its options, or --embedded."
        )
    catalogue = open_catalogue()
    settings = None
    if not embedded:
        configuration = catalogue.home.configuration()
        settings = configuration.elasticsearch or configuration.opensearch
    if urls:
        former = msgspec.to_builtins(settings) if settings else {"index": _index_name(catalogue.home.folder)}
        layout = {name: former[name] for name in former.keys() & {"index", "shards", "replicas"}}
        kept = former if settings and settings.urls == urls else layout  # No login goes to other nodes.
        table = OpenSearchSettings if opensearch else ElasticsearchSettings
        try:
            settings = msgspec.convert(kept | given | {"urls": urls}, table)
        except msgspec.ValidationError as error:
            raise click.UsageError("--index takes up to 100 small letters, digits, dots, - and _.") from error
    catalogue.choose_engine(settings)
    report_status(catalogue.status(), as_json)


def _index_name(home: Path) -> str:
    return re.sub(r"[^a-z0-9]+", "-", home.name.lower())[:100].strip("-") or "opac"
