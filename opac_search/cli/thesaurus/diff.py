"""The command that compares two releases."""

from collections.abc import Iterator
from itertools import groupby
from typing import TYPE_CHECKING

import click

from opac_search.cli.common import json_option, open_catalogue, printable, report

if TYPE_CHECKING:
    from opac_search.jobs.reports.release_report import ReleaseReport
    from opac_search.jobs.reports.release_sections import Row

_SHOWN = 5
_WIDTH = 120


@click.command()
@click.argument("id")
@click.argument("old")
@click.argument("new")
@click.option("--lang", type=click.Choice(["de", "en"]), default="en", help="Of the labels.  [default: en]")
@click.option("--all", "in_full", is_flag=True, help="List every change with its URI, not the first few.")
@click.option("--csv", "as_csv", is_flag=True, help="Print every change as CSV.")
@json_option
def diff(id: str, old: str, new: str, lang: str, in_full: bool, as_csv: bool, as_json: bool) -> None:
    """Show what changes between two stored releases, and what that does to this catalogue."""
    from opac_search.jobs.reports.release_report import release_report, report_as_csv

    if as_csv and as_json:
        raise click.UsageError("Give either --json or --csv.")
    found = release_report(open_catalogue().live.workspace(), id, old, new, lang)
    if as_csv:
        click.echo(report_as_csv(found).encode(), nl=False)
    else:
        report(found, as_json, _lines(found, in_full))
    if problem := found.effect.searches.problem:
        click.echo(printable(f"The searches were not counted. {problem}"), err=True)


def _lines(found: "ReleaseReport", in_full: bool) -> Iterator[str]:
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
            yield from (_line(row, in_full) for row in section.rows[: None if whole else _SHOWN])
    if (searches := found.effect.searches).tried:
        yield f"\nLabels tried as searches: {searches.tried:,} of {searches.candidates:,}."
    if not in_full:
        yield f"Each list shows its first {_SHOWN} entries. --all shows the rest, with URIs."


def _line(row: "Row", in_full: bool) -> str:
    counts = "" if row.before is None else f"{row.before:,} → {row.after:,}"
    line = "    " + " – ".join(filter(None, (row.label, counts, row.detail)))
    if in_full:
        return f"{line}  <{row.uri}>" if row.uri else line
    return line if len(line) <= _WIDTH else line[: _WIDTH - 1] + "…"
