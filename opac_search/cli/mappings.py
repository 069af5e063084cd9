"""The commands for mappings between vocabularies."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from opac_search.cli.common import FILE, json_option, open_catalogue, report
from opac_search.cli.confirmation import confirm_removal, yes_option

if TYPE_CHECKING:
    from opac_search.jobs.releasing.mappings import MappingReport
    from opac_search.jobs.reports.release_searches import ChangedSearches
    from opac_search.thesaurus.mappings.store import MappingSet

_SHOWN_SEARCHES = 20


@click.group()
def mappings() -> None:
    """Link the concepts of different vocabularies."""


@mappings.command("add")
@click.argument("file", type=FILE)
@click.option("--from", "source", metavar="ID", help="The vocabulary of the first column's bare identifiers.")
@click.option("--to", "target", metavar="ID", help="The vocabulary of the second column's bare identifiers.")
@click.option("--one-way", is_flag=True, help="Follow the mappings from their source to their target only.")
@click.option("--name", help="The set to create or replace.  [default: add to one named after the file]")
@click.option("--stage", is_flag=True, help="Report the searches that would change, but change none yet.")
@json_option
def add_mappings(file: Path, as_json: bool, **options: Any) -> None:
    """Load a set of mappings from SKOS, JSKOS, SSSOM or CSV, check it and make it live."""
    done = open_catalogue().add_mappings(file, **options)
    report(done, as_json, _added_lines(done), faults=done.rejected > 0)


def _added_lines(done: "MappingReport") -> Iterator[str]:
    yield f"{done.added:,} mappings added, {done.unchanged:,} unchanged, {done.rejected:,} rejected."
    if done.removed:
        yield f"{done.removed:,} of the set's mappings are not in the file, and go with the former set."
    if done.searches:
        yield from _search_lines(done.searches)
        yield f"The set {done.name} is staged. To make it live: opac-search mappings activate {done.name}"


def _search_lines(searches: "ChangedSearches") -> Iterator[str]:
    if searches.problem:
        yield f"No search could be tried: {searches.problem}"
        return
    yield f"{len(searches.changed):,} of {searches.tried:,} searches that were tried would change their hits."
    for search in searches.changed[:_SHOWN_SEARCHES]:
        yield f"  {search.query}: {search.before:,} -> {search.after:,}"


@mappings.command("list")
@json_option
def list_sets(as_json: bool) -> None:
    """List the live and the staged sets."""
    sets = open_catalogue().mapping_sets()
    report(sets, as_json, list(map(_describe_set, sets)) or ["No mappings are loaded."])


def _describe_set(entry: "MappingSet") -> str:
    origin = f"from {entry.file}, {entry.added[:10]}" if entry.file else "from an earlier version"
    return f"{entry.name}{'' if entry.live else ' (staged)'}: {entry.mappings:,} mappings, {origin}"


@mappings.command()
@click.argument("name")
@json_option
def activate(name: str, as_json: bool) -> None:
    """Make a staged set live, in place of the live set of that name."""
    live = open_catalogue().activate_mappings(name)
    report(live, as_json, [f"{name} is live, with {live.mappings:,} mappings."])


@mappings.command()
@click.argument("name")
@json_option
def discard(name: str, as_json: bool) -> None:
    """Drop a staged set. The live set of that name stays."""
    report(open_catalogue().discard_mappings(name), as_json, [f"Discarded the staged set {name}."])


@mappings.command()
@click.argument("name")
@yes_option
@json_option
def remove(name: str, yes: bool, as_json: bool) -> None:
    """Remove a set. It asks first."""
    catalogue = open_catalogue()
    plan = catalogue.plan_mappings_removal(name)
    lines = [f"This removes the set {name}: {plan.mappings:,} live mappings and {plan.staged:,} staged ones."]
    if plan.also_in_other_sets:
        lines.append(f"Other sets state {plan.also_in_other_sets:,} of these pairs too, and those stay.")
    confirm_removal(lines, yes)
    report(catalogue.remove_mappings(name), as_json, [f"Removed {name}."])


@mappings.command()
@click.argument("name", required=False)
@json_option
def check(name: str | None, as_json: bool) -> None:
    """List the equivalences that cannot be true, and what counts instead. NAME is a set or a thesaurus."""
    findings = open_catalogue().mapping_findings(name)
    report(findings, as_json, [finding.line for finding in findings] or ["There are no findings."])


@mappings.command()
@click.argument("source")
@click.argument("target")
@click.option("--undo", is_flag=True, help="Follow the check again.")
@json_option
def overrule(source: str, target: str, undo: bool, as_json: bool) -> None:
    """Let a mapping that `mappings check` lists count as stated. Give its ends as URIs or identifiers."""
    finding = open_catalogue().overrule_finding(source, target, undo)
    report(finding, as_json, [finding.line])
