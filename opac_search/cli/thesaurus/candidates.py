"""The command that lists candidates for new terms."""

from typing import TYPE_CHECKING

import click

from opac_search.cli.common import json_option, open_catalogue, report

if TYPE_CHECKING:
    from opac_search.jobs.reports.term_candidates import Candidate


@click.command()
@click.option(
    "--limit", type=click.IntRange(1, 1_000_000), default=30, show_default=True, help="How many of each sort."
)
@json_option
def candidates(limit: int, as_json: bool) -> None:
    """List the free keywords and frequent queries that match no concept."""
    from opac_search.jobs.reports import term_candidates as job

    found = job.candidates(open_catalogue().live.workspace(), limit)
    lines = [
        *_table("Keywords that match no concept, with their records", found.keywords),
        *_table("Frequent queries that match no concept, with their searches", found.queries),
    ]
    if not found.counting_queries:
        lines.append(
            "Queries are not counted. To count them, set count_queries = true under [search] in config.toml."
        )
    report(found, as_json, lines)


def _table(title: str, rows: list["Candidate"]) -> list[str]:
    return [f"{title}:", *(f"{row.count:>9,}  {row.text}" for row in rows)] if rows else [f"{title}: none."]
