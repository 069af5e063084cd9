"""Searching from the terminal."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from opac_search.cli.common import json_option, open_catalogue, report

if TYPE_CHECKING:
    from opac_search.search.results import Results

_TERMS_SHOWN = 8


# "-word" excludes a word, so it is no option here.
@click.command(context_settings={"ignore_unknown_options": True, "help_option_names": ["--help"]})
@click.argument("query", nargs=-1)
@click.option(
    "--expand", metavar="off|synonyms|full", help="How far to go beyond the typed words.  [default: full]"
)
@click.option("--lang", metavar="de|en", help="Your language, for labels and for ambiguous words.")
@click.option("--language", multiple=True, help="Only records in this language. Filters may be repeated.")
@click.option("--type", multiple=True, help="Only records of this type.")
@click.option("--source", multiple=True, help="Only records of this source.")
@click.option("--group", multiple=True, help="Only records in this subject group.")
@click.option("--subject", multiple=True, metavar="URI", help="Only records on this subject or one below it.")
@click.option("--notation", multiple=True, metavar="SCHEME:NOTATION", help="Only records in this class.")
@click.option("--author", multiple=True, help="Only records by this author.")
@click.option("--year-from", type=int, help="The first year.")
@click.option("--year-to", type=int, help="The last year.")
@click.option("--sort", metavar="relevance|newest|oldest|title", help="The order.  [default: relevance]")
@click.option("--limit", type=int, help="How many hits to show.  [default: 20]")
@click.option("--offset", type=int, default=0, help="How many hits to pass over.")
@json_option
def search(query: tuple[str, ...], as_json: bool, **parameters: Any) -> None:
    """Search the catalogue."""
    for word in query:
        if word.startswith("--"):
            raise click.NoSuchOption(word)
    results = open_catalogue().search(" ".join(query), **parameters)
    report(results, as_json, _lines(results, parameters["offset"]))


def _lines(results: "Results", offset: int) -> Iterator[str]:
    yield f"{results.total:,} {'hit' if results.total == 1 else 'hits'}"
    for concept in results.concepts:
        if terms := list(dict.fromkeys(term.text for term in concept.terms)):
            more = f" and {len(terms) - _TERMS_SHOWN} more" if len(terms) > _TERMS_SHOWN else ""
            yield f"Also searching for “{concept.matched}”: {', '.join(terms[:_TERMS_SHOWN])}{more}"
    if results.did_you_mean:
        yield f"Did you mean: {results.did_you_mean}"
    if results.cut:
        yield "The expansion was too large, so only its best part was searched."
    for rank, hit in enumerate(results.hits, offset + 1):
        facts = ["; ".join(hit.authors[:3]), hit.year, hit.language, f"{hit.source}/{hit.id}"]
        yield f"\n{rank:3}. {hit.title}\n     {' · '.join(str(fact) for fact in facts if fact)}"
