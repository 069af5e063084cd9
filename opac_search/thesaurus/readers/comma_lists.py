"""Warns of synonyms that are listed with commas, which are read as one label."""

import re
from collections.abc import Iterable

from opac_search.thesaurus.readers.term_list import TermEntry

_BRACKETS = re.compile(r"\([^()]*\)|<[^<>]*>")
_COMMA = re.compile(r"(?<!\d),|,(?!\d)")
# Dates, phrases such as "Bau, Steine und Erden", and a shared ending as in "Obst-, Gemüsebau".
_ONE_LABEL = re.compile(r", *\d|-,|\s(?:und|and|oder|or|&)\s|\s(?:of|in|for|von|de|van)$|\.$")
_ADJECTIVE = re.compile(r"(?:(?:isch|lich|ig|al|ell|iv|är|ern|ekt)e[rs]?|al|ic|ive|an|ern|ish|ary|ed|ect)$")


def comma_list_warnings(entries: Iterable[TermEntry]) -> list[str]:
    """One warning for all such labels, with the first as its example."""
    found = []
    for entry in entries:
        others = [label for label in entry.labels if label.kind != "preferred"]
        found += [(entry.place, label.text) for label in others if _is_list(label.text, entry.name)]
    if not found:
        return []
    place, text = found[0]
    return [
        f'{place}: "{text}" is read as one label, but looks like several ({len(found)} in all). '
        "A comma does not separate values: use ; or | between them."
    ]


def _is_list(label: str, preferred: str) -> bool:
    text = _BRACKETS.sub("", label).strip()
    parts = [part.strip() for part in _COMMA.split(text) if part.strip()]
    if len(parts) < 2 or _ONE_LABEL.search(text):
        return False
    return not _is_inverted(parts, preferred)


def _is_inverted(parts: list[str], preferred: str) -> bool:
    """Whether the parts are a heading such as "Steuer, indirekte" or "Twain, Mark"."""
    own_words = set(re.findall(r"\w+", preferred.casefold()))
    if "," in preferred or any(set(part.casefold().split()) < own_words for part in parts):
        return True
    return all(_ADJECTIVE.search(part) or (parts[0][0].isupper() and part.islower()) for part in parts[1:])
