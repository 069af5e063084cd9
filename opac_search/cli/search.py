"""The command `search`."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import click

from opac_search.cli.common import json_option, open_catalogue, report
from opac_search.index.facets import FACETS, FILTERS

if TYPE_CHECKING:
    from opac_search.search.results import Results

_TERMS_SHOWN = 8
_REASONS = {
    "term": "found as",
    "subject": "subject",
    "narrower_subject": "more specific subject",
    "suggested_subject": "automatically suggested subject",
    "translation": "dictionary translation",
}


def _filter_options(command: Callable[..., None]) -> Callable[..., None]:
    for name in reversed(FILTERS):
        excluding = f"No records that --{name} would select."
        command = click.option(f"--not-{name}", multiple=True, help=excluding)(command)
    for name in reversed(FILTERS):
        facet = FACETS[name]
        selecting = f"Only records {facet.selects}."
        command = click.option(f"--{name}", multiple=True, metavar=facet.value_name, help=selecting)(command)
    return command


# "-word" excludes a word, so it is no option here.
@click.command(context_settings={"ignore_unknown_options": True, "help_option_names": ["--help"]})
@click.argument("query", nargs=-1)
@click.option(
    "--expand", metavar="off|synonyms|full", help="How far to go beyond the typed words.  [default: full]"
)
@click.option(
    "--match",
    metavar="all|best",
    help="Whether every word must match, or the query is corrected and loosened.  [default: all]",
)
@click.option(
    "--skip",
    multiple=True,
    metavar="STEP",
    help="With --match best: do without spelling, ignoring, partial, dictionary or feedback.",
)
@click.option("--lang", metavar="de|en", help="Your language, for labels and for ambiguous words.")
@_filter_options
@click.option("--year-from", type=int, help="The first year.")
@click.option("--year-to", type=int, help="The last year.")
@click.option(
    "--sort", metavar="relevance|newest|oldest|title|added", help="The order.  [default: relevance]"
)
@click.option(
    "--editions", metavar="together|apart", help="List a work once, or each record.  [default: apart]"
)
@click.option("--limit", type=int, help="How many hits to show.  [default: 20]")
@click.option("--offset", type=int, default=0, help="How many hits to pass over.")
@click.option(
    "--suggested/--no-suggested", default=True, help="Use automatic suggestions, or leave them out."
)
@click.option("--choices", is_flag=True, help="With --json: list the terms that --drop and --add can switch.")
@click.option("--trees", is_flag=True, help="With --json: give groups, notations and categories as trees.")
@click.option("--drop", multiple=True, metavar="TERM", help="Do not search this term of the expansion.")
@click.option(
    "--add", multiple=True, metavar="TERM", help="Search this broader, narrower or related term too."
)
@click.option("--reading", multiple=True, metavar="URI", help="The meaning of an ambiguous word.")
@click.option("--facets", multiple=True, metavar="NAME", help="With --json: count only this facet, or none.")
@click.option("--more", multiple=True, metavar="NAME", help="With --json: list 100 values of this facet.")
@json_option
def search(query: tuple[str, ...], as_json: bool, **parameters: Any) -> None:
    """Search the catalogue. A filter that is repeated means "any of"."""
    for word in query:
        if word.startswith("--"):
            raise click.NoSuchOption(word)
    catalogue, text = open_catalogue(), " ".join(query)
    results = catalogue.search(text, **parameters)
    lines = list(_lines(results, parameters["offset"]))
    if not (results.total or as_json or parameters["match"]):
        best = catalogue.search(text, **parameters | {"match": "best"})
        if best.total:
            lines += [
                "\nNo record has all of these words. The best matches are:",
                *_lines(best, parameters["offset"]),
            ]
    report(results, as_json, lines)


def _lines(results: "Results", offset: int) -> Iterator[str]:
    yield f"{results.total:,} {'hit' if results.total == 1 else 'hits'}"
    if results.adjusted and results.adjusted.corrected:
        yield f"Showing results for: {results.adjusted.query}"
    if results.adjusted and results.adjusted.ignored:
        yield f"Left out of the search: {' '.join(results.adjusted.ignored)}"
    for words in results.translations:
        yield f"From the dictionary for “{words.matched}”: {', '.join(term.text for term in words.terms)}"
    if results.feedback:
        yield f"Also the subjects of the best hits: {', '.join(each.label for each in results.feedback)}"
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
        if hit.edition_count > 1:
            others = ", ".join(
                f"{other.source}/{other.id} ({other.year or 'no year'})" for other in hit.editions
            )
            yield f"     {hit.edition_count} editions; also {others}"
        if hit.missing:
            yield f"     lacks: {', '.join(hit.missing)}"
        if hit.reasons:
            yield f"     {' · '.join(f'{_REASONS[reason.kind]}: {reason.label}' for reason in hit.reasons)}"
