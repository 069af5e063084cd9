"""Puts labels into the form of the model, whatever format they came in."""

import re
from collections.abc import Sequence
from functools import lru_cache

from opac_search.thesaurus.model import Label

MINTED = "urn:opac-search:concept:"  # before the identifiers of formats that have no URIs

_CODES = {"ger": "de", "deu": "de", "eng": "en", "fre": "fr", "fra": "fr", "und": ""}
_ORDER = {"preferred": 0, "alternative": 1, "hidden": 2}
# A label that is both alternative and hidden must not be shown.
_PRECEDENCE = {"alternative": 0, "hidden": 1, "preferred": 2}


@lru_cache(maxsize=1024)
def language_code(tag: str) -> str:
    """`de` for `de-DE`, `DE` or `ger`."""
    code = re.split("[-_]", tag.strip().lower())[0]
    return _CODES.get(code, code)


def distinct_labels(labels: Sequence[Label]) -> tuple[Label, ...]:
    """Each text once in each language, with the preferred labels first."""
    if len(labels) < 2:
        return tuple(labels)
    by_precedence = sorted(labels, key=lambda label: _PRECEDENCE[label.kind])
    distinct = {(label.text, label.language): label for label in by_precedence}
    return tuple(
        sorted(distinct.values(), key=lambda label: (_ORDER[label.kind], label.language, label.text))
    )


def preferred_labels(texts: Sequence[tuple[str, str]]) -> list[Label]:
    """From texts and their tags. Of en, en-GB and en-US the first is preferred, the others alternative."""
    chosen: dict[str, str] = {}
    labels = []
    for tag, text in sorted((tag.lower(), text) for text, tag in texts):
        code = language_code(tag)
        labels.append(
            Label(text, code, "preferred" if chosen.setdefault(code, tag) == tag else "alternative")
        )
    return labels
