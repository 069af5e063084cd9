"""The commands that report on a thesaurus: `check`, `diff` and `candidates`."""

from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

import click

from opac_search.cli.common import (
    FILE,
    json_option,
    language_option,
    open_catalogue,
    printable,
    report,
    tag_option,
)
from opac_search.text.words import LANGUAGES

if TYPE_CHECKING:
    from opac_search.jobs.reports.release_report import ReleaseReport
    from opac_search.jobs.reports.release_sections import ReportRow
    from opac_search.jobs.reports.term_candidates import TermCandidate
    from opac_search.thesaurus.review.check import Finding

_FINDINGS_SHOWN = 3
_CHANGES_SHOWN = 5
_LINE_WIDTH = 120


@click.command()
@click.argument("files", nargs=-1, required=True, type=FILE)
@language_option
@tag_option
@click.option("--all", "show_all", is_flag=True, help="List every finding, not just the first of each kind.")
@json_option
def check(
    files: tuple[Path, ...], language: str | None, tags: dict[str, str], show_all: bool, as_json: bool
) -> None:
    """Check the files of one release for flaws. It needs no catalogue."""
    from opac_search.thesaurus.readers import read_thesaurus
    from opac_search.thesaurus.review.check import check_thesaurus, count_errors

    thesaurus = read_thesaurus(files, language, tags or None)
    findings = check_thesaurus(thesaurus)
    errors = count_errors(findings)
    counts = {"concepts": len(thesaurus.concepts), "errors": errors, "warnings": len(findings) - errors}
    total = ", ".join(f"{n:,} {name.removesuffix('s') if n == 1 else name}" for name, n in counts.items())
    lines = [*thesaurus.warnings, *_by_kind(findings, None if show_all else _FINDINGS_SHOWN), f"{total}."]
    report({**counts, "notes": thesaurus.warnings, "findings": findings}, as_json, lines, faults=errors > 0)


def _by_kind(findings: list["Finding"], most: int | None) -> Iterator[str]:
    from opac_search.thesaurus.review.check import summarise

    for _, group in groupby(findings, lambda finding: finding.code):
        kind = list(group)
        yield from summarise(kind)
        yield from (f"  {finding.message}" for finding in kind[:most])
        if most and len(kind) > most:
            yield f"  … and {len(kind) - most:,} more; --all lists them"


@click.command()
@click.argument("id")
@click.argument("old")
@click.argument("new")
@click.option("--lang", type=click.Choice(LANGUAGES), default="en", help="Of the labels.  [default: en]")
@click.option("--all", "in_full", is_flag=True, help="List every change with its URI, not the first few.")
@click.option("--csv", "as_csv", is_flag=True, help="Print every change as CSV.")
@json_option
def diff(id: str, old: str, new: str, lang: str, in_full: bool, as_csv: bool, as_json: bool) -> None:
    """Show what changes between two stored releases, and what that does to this catalogue."""
    from opac_search.jobs.reports.release_report import release_report
    from opac_search.jobs.reports.release_sections import report_as_csv

    if as_csv and as_json:
        raise click.UsageError("Give either --json or --csv.")
    found = release_report(open_catalogue().service.stores(), id, old, new, lang)
    if as_csv:
        click.echo(report_as_csv(found).encode(), nl=False)
    else:
        report(found, as_json, _diff_lines(found, in_full))
    if problem := found.effect.searches.problem:
        click.echo(printable(f"The searches were not counted. {problem}"), err=True)


def _diff_lines(found: "ReleaseReport", in_full: bool) -> Iterator[str]:
    from opac_search.jobs.reports.release_sections import sections

    yield f"{found.thesaurus} {found.old} → {found.new}"
    if found.is_empty:
        yield "The two releases have the same concepts."
        return
    filled = [section for section in sections(found) if section.rows]
    for part, group in groupby(filled, lambda section: section.part):
        yield f"\n{part}"
        for section in group:
            whole = in_full or part == "Sub-thesauri"
            yield f"  {section.title}: {len(section.rows):,}"
            yield from (_diff_line(row, in_full) for row in section.rows[: None if whole else _CHANGES_SHOWN])
    if (searches := found.effect.searches).tried:
        yield f"\nLabels tried as searches: {searches.tried:,} of {searches.candidates:,}."
    if not in_full:
        yield f"Each list shows its first {_CHANGES_SHOWN} entries. --all shows the rest, with URIs."


def _diff_line(row: "ReportRow", in_full: bool) -> str:
    counts = "" if row.before is None else f"{row.before:,} → {row.after:,}"
    line = "    " + " – ".join(filter(None, (row.label, counts, row.detail)))
    if in_full:
        return f"{line}  <{row.uri}>" if row.uri else line
    return line if len(line) <= _LINE_WIDTH else line[: _LINE_WIDTH - 1] + "…"


@click.command()
@click.option(
    "--limit", type=click.IntRange(1, 1_000_000), default=30, show_default=True, help="How many of each sort."
)
@json_option
def candidates(limit: int, as_json: bool) -> None:
    """List the free keywords and frequent queries that match no concept."""
    from opac_search.jobs.reports import term_candidates as job

    found = job.candidates(open_catalogue().service.stores(), limit)
    lines = [
        *_table("Keywords that match no concept, with their records", found.keywords),
        *_table("Frequent queries that match no concept, with their searches", found.queries),
    ]
    if not found.counting_queries:
        lines.append(
            "Queries are not counted. To count them, set count_queries = true under [search] in config.toml."
        )
    report(found, as_json, lines)


def _table(title: str, rows: list["TermCandidate"]) -> list[str]:
    return [f"{title}:", *(f"{row.count:>9,}  {row.text}" for row in rows)] if rows else [f"{title}: none."]
