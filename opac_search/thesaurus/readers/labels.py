"""Builds a concept's labels from those in a file, whatever its format."""

from collections.abc import Sequence

from opac_search.text.languages.codes import primary_language
from opac_search.thesaurus.model import Label

MINTED = "urn:opac-search:concept:"  # before the identifiers of formats that have no URIs

_ORDER = {"preferred": 0, "alternative": 1, "hidden": 2}
# A label that is both alternative and hidden must not be shown.
_PRECEDENCE = {"alternative": 0, "hidden": 1, "preferred": 2}


def distinct_labels(labels: Sequence[Label]) -> tuple[Label, ...]:
    """Each text once in each language, with the preferred labels first."""
    if len(labels) < 2:
        return tuple(labels)
    by_precedence = sorted(labels, key=lambda label: (_PRECEDENCE[label.kind], label.entry_for or ""))
    distinct = {(label.text, label.language): label for label in by_precedence}
    return tuple(
        sorted(distinct.values(), key=lambda label: (_ORDER[label.kind], label.language, label.text))
    )


def preferred_labels(texts: Sequence[tuple[str, str]]) -> list[Label]:
    """Labels from texts and language tags. Of en, en-GB and en-US only the first stays preferred."""
    chosen: dict[str, str] = {}
    labels = []
    for tag, text in sorted((tag.lower(), text) for text, tag in texts):
        code = primary_language(tag)
        labels.append(
            Label(text, code, "preferred" if chosen.setdefault(code, tag) == tag else "alternative")
        )
    return labels
