"""The commands for German-English dictionaries."""

from typing import TYPE_CHECKING

import click

from opac_search.cli.common import json_option, open_catalogue, report

if TYPE_CHECKING:
    from opac_search.dictionary.store import StoredDictionary


@click.group()
def dictionary() -> None:
    """Load dictionaries, which translate the words that no thesaurus has."""


@dictionary.command("add")
@click.argument("id")
@click.argument("file")
@json_option
def add_dictionary(id: str, file: str, as_json: bool) -> None:
    """Load a German-English dictionary from a file or URL: Ding, FreeDict TEI or a two-column table.

    A dictionary with the same ID is replaced. Searches go on meanwhile.
    """
    added = open_catalogue().add_dictionary(id, file)
    lines = [f"{id} is live, with {_term_counts(added)}."]
    if added.rejected:
        lines.append(f"Rejected lines: {added.rejected:,}")
    report(added, as_json, lines, faults=added.rejected > 0)


@dictionary.command("list")
@json_option
def list_dictionaries(as_json: bool) -> None:
    """List the loaded dictionaries."""
    loaded = open_catalogue().dictionaries()
    report(loaded, as_json, list(map(describe_dictionary, loaded)) or ["No dictionary is loaded."])


@dictionary.command("remove")
@click.argument("id")
@json_option
def remove_dictionary(id: str, as_json: bool) -> None:
    """Remove a dictionary and its files."""
    report(open_catalogue().remove_dictionary(id), as_json, [f"{id} is removed."])


def describe_dictionary(stored: "StoredDictionary") -> str:
    return f"{stored.id}: {_term_counts(stored)}, from {stored.file}"


def _term_counts(stored: "StoredDictionary") -> str:
    return f"{stored.german_terms:,} German and {stored.english_terms:,} English terms"
