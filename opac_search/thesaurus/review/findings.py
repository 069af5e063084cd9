"""The kinds of flaw that the check of a release reports.

An error keeps a release from going live, so a flaw that published thesauri have is only a warning.
"""

from collections import Counter
from collections.abc import Iterable
from typing import Literal

from msgspec import Struct

Severity = Literal["error", "warning"]

KINDS: dict[str, tuple[Severity, str]] = {
    "doubled-preferred-label": ("error", "Concepts with several preferred labels in one language"),
    "cut-off": ("error", "Signs of a cut-off or missing file"),
    "missing-preferred-label": ("warning", "Concepts that lack a preferred label"),
    "shared-label": ("warning", "Labels on more than one descriptor"),
    "cycle": ("warning", "Cycles in the hierarchy"),
    "hierarchical-and-related": ("warning", "Pairs of concepts both hierarchical and related"),
    "link-to-nothing": ("warning", "Links to nothing, which were left out"),
    "category-below-descriptor": ("warning", "Links that put a category below a descriptor"),
    "orphan": ("warning", "Descriptors with no link to another"),
    "no-category": ("warning", "Descriptors without a category"),
    "no-successor": ("warning", "Retired concepts without a live successor"),
}


class Finding(Struct, frozen=True, gc=False):
    severity: Severity
    code: str
    message: str
    uris: tuple[str, ...] = ()
    labels: tuple[str, ...] = ()  # one for each URI; empty for a URI that the release lacks


def count_errors(findings: Iterable[Finding]) -> int:
    return sum(finding.severity == "error" for finding in findings)


def summarise(findings: Iterable[Finding]) -> list[str]:
    """One line for each kind."""
    counts = Counter(finding.code for finding in findings)
    return [
        f"{title}: {counts[code]:,} ({severity}, {code})"
        for code, (severity, title) in KINDS.items()
        if counts[code]
    ]
