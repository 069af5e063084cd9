"""The command that writes any thesaurus as SKOS."""

import sys
from pathlib import Path
from tempfile import TemporaryFile
from typing import TYPE_CHECKING

import click

from opac_search.cli.common import FILE, printable, tag_option
from opac_search.errors import InputError

if TYPE_CHECKING:
    from opac_search.thesaurus.model import Thesaurus

_BY_SUFFIX = {".ttl": "turtle", ".rdf": "rdfxml", ".xml": "rdfxml", ".jsonld": "jsonld", ".nt": "ntriples"}


@click.command()
@click.argument("files", nargs=-1, required=True, type=FILE)
@click.option("-o", "--output", type=FILE, help="The file to write.  [default: standard output]")
@click.option(
    "--format",
    "syntax",
    type=click.Choice(list(dict.fromkeys(_BY_SUFFIX.values()))),
    help="[default: by the output's suffix, or else turtle]",
)
@click.option("--language", help="Of the labels that state none.")
@click.option("--base", metavar="URI", help="What the URIs start with, for concepts that have none.")
@tag_option
def convert(
    files: tuple[Path, ...],
    output: Path | None,
    syntax: str | None,
    language: str | None,
    base: str | None,
    tags: dict[str, str],
) -> None:
    """Write a thesaurus as SKOS. This needs no catalogue."""
    from opac_search.thesaurus.hierarchy import summary
    from opac_search.thesaurus.linked_data.skos_writer import write_skos
    from opac_search.thesaurus.linked_data.statements import involves_combination
    from opac_search.thesaurus.readers import read_thesaurus

    if output and output.resolve() in [file.resolve() for file in files]:
        raise click.UsageError(f"{output} is one of the files to convert. Name another output.")
    thesaurus = read_thesaurus(files, language, tags or None, base)
    if output and str(output) != "-":
        _write_file(thesaurus, output, syntax or _BY_SUFFIX.get(output.suffix.lower(), "turtle"))
    else:
        write_skos(thesaurus, sys.stdout.buffer, syntax or "turtle")
    unwritten = (mapping.source for mapping in thesaurus.mappings if involves_combination(mapping))
    loose = (" → ".join(link) for link in thesaurus.link_flaws.loose)
    for warning in (
        *thesaurus.warnings,
        *summary("Links to concepts that the files lack were left out", loose),
        *summary("Mappings to combinations, which SKOS cannot hold, were left out", unwritten),
    ):
        click.echo(printable(f"Warning: {warning}"), err=True)


def _write_file(thesaurus: "Thesaurus", output: Path, syntax: str) -> None:
    from opac_search.storage.files import write_atomically
    from opac_search.thesaurus.linked_data.skos_writer import write_skos

    try:
        if output.exists() and not output.is_file():  # A pipe or a device must not be replaced.
            with output.open("wb") as stream:
                write_skos(thesaurus, stream, syntax)
            return
        with TemporaryFile() as draft:
            write_skos(thesaurus, draft, syntax)
            draft.seek(0)
            write_atomically(output.resolve(), draft)
    except OSError as error:
        raise InputError(f"{output} cannot be written: {error.strerror}. Name another output.") from error
