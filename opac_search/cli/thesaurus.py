"""The commands for thesauri, mappings and synonyms."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from opac_search.cli.common import FILE, json_option, open_catalogue, report

if TYPE_CHECKING:
    from opac_search.jobs.status import ThesaurusStatus


@click.group()
def thesaurus() -> None:
    """Load and list thesauri."""


@thesaurus.command("add")
@click.argument("id")
@click.argument("files", nargs=-1, required=True, type=FILE)
@click.option("--version", help="The release's version.  [default: the one that the file states]")
@click.option("--language", help="The language of labels that have no tag, such as de.")
@json_option
def add_thesaurus(
    id: str, files: tuple[Path, ...], version: str | None, language: str | None, as_json: bool
) -> None:
    """Load a release, compile it and make it live."""
    release = open_catalogue().add_thesaurus(id, *files, version=version, language=language)
    summary = {"id": id, "version": release.version, "concepts": release.descriptors}
    report(summary, as_json, [f"{id} {release.version} is live, with {release.descriptors:,} descriptors."])


@thesaurus.command("list")
@json_option
def list_thesauri(as_json: bool) -> None:
    """List the thesauri and their stored versions."""
    thesauri = open_catalogue().thesauri()
    report(thesauri, as_json, list(map(describe_thesaurus, thesauri)) or ["No thesaurus is loaded."])


def describe_thesaurus(entry: "ThesaurusStatus") -> str:
    others = ", ".join(version for version in entry.versions if version != entry.version)
    return f"{entry.id} {entry.version}: {entry.concepts:,} descriptors" + (
        others and f" (also stored: {others})"
    )


@click.group()
def mappings() -> None:
    """Link the concepts of different vocabularies."""


@mappings.command("add")
@click.argument("file", type=FILE)
@click.option("--from", "source", metavar="ID", help="The vocabulary of the first column's bare identifiers.")
@click.option("--to", "target", metavar="ID", help="The vocabulary of the second column's bare identifiers.")
@json_option
def add_mappings(file: Path, source: str | None, target: str | None, as_json: bool) -> None:
    """Load mappings from SKOS, JSKOS or CSV."""
    done = open_catalogue().add_mappings(file, source, target)
    line = f"{done.added:,} mappings added, {done.unchanged:,} unchanged, {done.rejected:,} rejected."
    report(done, as_json, [line], faults=done.rejected > 0)


@click.group()
def synonyms() -> None:
    """Work with the synonym sets."""


@synonyms.command()
@json_option
def build(as_json: bool) -> None:
    """Recompile and publish the sets, after an edit of the local rules or blocked labels."""
    done = open_catalogue().build_synonyms()
    report(done, as_json, [f"{done.rules:,} rules are live. Their files are in {done.folder}."])
