"""The command that checks a thesaurus file."""

from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

import click

from opac_search.cli.common import FILE, json_option, language_option, report, tag_option

if TYPE_CHECKING:
    from opac_search.thesaurus.review.findings import Finding

_EXAMPLES = 3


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
    from opac_search.thesaurus.review.check import check_thesaurus
    from opac_search.thesaurus.review.findings import count_errors

    thesaurus = read_thesaurus(files, language, tags or None)
    findings = check_thesaurus(thesaurus)
    errors = count_errors(findings)
    counts = {"concepts": len(thesaurus.concepts), "errors": errors, "warnings": len(findings) - errors}
    total = ", ".join(f"{n:,} {name.removesuffix('s') if n == 1 else name}" for name, n in counts.items())
    lines = [*thesaurus.warnings, *_by_kind(findings, None if show_all else _EXAMPLES), f"{total}."]
    report({**counts, "notes": thesaurus.warnings, "findings": findings}, as_json, lines, faults=errors > 0)


def _by_kind(findings: list["Finding"], most: int | None) -> Iterator[str]:
    from opac_search.thesaurus.review.findings import summarise

    for _, group in groupby(findings, lambda finding: finding.code):
        kind = list(group)
        yield from summarise(kind)
        yield from (f"  {finding.message}" for finding in kind[:most])
        if most and len(kind) > most:
            yield f"  … and {len(kind) - most:,} more; --all lists them"
