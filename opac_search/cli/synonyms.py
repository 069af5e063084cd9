"""The commands for the synonym sets: build them, explain them, and block a pair."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import click

from opac_search.cli.common import json_option, open_catalogue, report
from opac_search.cli.terminal import TerminalProgress
from opac_search.text.words import LANGUAGES

if TYPE_CHECKING:
    from opac_search.catalogue.admin import AdminCatalogue
    from opac_search.jobs.reports.synonym_explanation import Addition, Explanation
    from opac_search.jobs.reports.synonym_origins import Step

_HEADER = f"{'adds':>7} {'block':>7}"
_LEGEND = "adds: the hits that only this brings. block: the hits that go with `synonyms block A B`."
_STEPS = {
    "label": "label of {concept}",
    "entry_term": "entry term of {concept}",
    "acronym": "acronym of {concept}; the compiled rules do not lead back",
    "retired": "retired concept {concept}",
    "keyword": "free keyword {step.label}",
    "mapping": "{step.match} mapping in {sets} to {concept}",
    "narrower": "narrower concept {concept}",
    "part": "{concept}, only together with the other parts",
    "local_rule": "local rule `{step.label}`, {line}",
    "dictionary": "dictionary {dictionaries}",
}


@click.group()
def synonyms() -> None:
    """Work with the synonym sets."""


@synonyms.command()
@json_option
def build(as_json: bool) -> None:
    """Recompile and publish the sets, after an edit of the local rules or blocked labels."""
    done = open_catalogue().build_synonyms()
    report(done, as_json, [f"{done.rules:,} rules are live. Their files are in {done.folder}."])


@synonyms.command()
@click.argument("term")
@click.argument("other", required=False)
@click.option("--lang", type=click.Choice(LANGUAGES), help="The reader's language, as for `search`.")
@json_option
def why(term: str, other: str | None, lang: str | None, as_json: bool) -> None:
    """Show what a search for TERM adds, or how it is joined to OTHER: from where, and how many records."""
    found = _explain(open_catalogue(), term, other, lang)
    report(found, as_json, _explanation_lines(found))


@synonyms.command()
@click.argument("term")
@click.argument("other")
@json_option
def block(term: str, other: str, as_json: bool) -> None:
    """Say that two terms are no synonyms. It is written to blocked-labels.txt, and is live at once."""
    from opac_search.jobs.releasing.blocked_pairs import set_blocked

    catalogue, progress = open_catalogue(), TerminalProgress()
    done = set_blocked(catalogue.home, term, other, True, progress)
    report(done, as_json, [f"“{term}” and “{other}” are blocked as a pair. `synonyms unblock` undoes it."])
    if _explain(catalogue, term, other, None).additions:
        progress.warn("One still finds records by the other. `synonyms why` with both terms shows how.")


@synonyms.command()
@click.argument("term")
@click.argument("other")
@json_option
def unblock(term: str, other: str, as_json: bool) -> None:
    """Take a pair out of blocked-labels.txt. It is live at once."""
    from opac_search.jobs.releasing.blocked_pairs import set_blocked

    done = set_blocked(open_catalogue().home, term, other, False, TerminalProgress())
    report(done, as_json, [f"“{term}” and “{other}” are no longer blocked."])


@synonyms.command("report")
@click.option("--limit", type=click.IntRange(1, 1000), default=50, show_default=True, help="How many pairs.")
@json_option
def ranking(limit: int, as_json: bool) -> None:
    """List the pairs of terms that add the most records."""
    from opac_search.jobs.reports.synonym_ranking import rank_synonyms

    service = open_catalogue().service
    found = rank_synonyms(service.stores(), service.searcher().resources, limit)
    lines = list(_table(found.pairs)) or ["No rule adds a record."]
    report(found, as_json, [*lines, f"Candidates counted: {found.counted:,} of {found.candidates:,}."])


def _explain(catalogue: "AdminCatalogue", term: str, other: str | None, lang: str | None) -> "Explanation":
    from opac_search.jobs.reports.synonym_explanation import SynonymExplainer

    service = catalogue.service
    return SynonymExplainer(service.stores(), service.searcher().resources, lang).explain(term, other)


def _explanation_lines(found: "Explanation") -> Iterator[str]:
    yield f"Hits for “{found.term}”: {found.hits:,}, and {found.hits_as_typed:,} without expansion."
    yield from _table(found.additions)
    if not found.additions:
        yield f"“{found.term}” and “{found.other}” are not joined." if found.other else "Nothing is added."
    if found.unlisted_subjects:
        yield f"Less used narrower subjects, not listed: {found.unlisted_subjects:,}."
    yield from (f"Blocked as a pair: {one} != {other}" for one, other in found.blocked_pairs)
    if found.blocked_labels:
        yield f"Blocked as a label: {', '.join(found.blocked_labels)}."


def _table(additions: list["Addition"]) -> Iterator[str]:
    if not additions:
        return
    yield _HEADER
    for each in additions:
        removed = "–" if each.block_removes is None else f"{each.block_removes:,}"
        sorts = [name for name, is_so in (("term", each.in_text), ("subject", each.subjects)) if is_so]
        yield f"{each.records:>7,} {removed:>7}  {each.term} → {each.added} ({' and '.join(sorts)})"
        for origin in each.origins:
            for position, step in enumerate(origin):
                yield f"{'':17}{'  then' if position else '-'} {_step(step)}"
    yield _LEGEND


def _step(step: "Step") -> str:
    release = f" ({step.thesaurus} {step.release})" if step.thesaurus else ""
    text = _STEPS[step.kind].format(
        step=step,
        concept=f"{step.label}{release} <{step.uri}>",
        sets=", ".join(step.sets) or "no set",
        line=f"line {step.line}" if step.line else "edited since the last build",
        dictionaries=", ".join(step.dictionaries),
    )
    return f"{text}; one way" if step.one_way else text
