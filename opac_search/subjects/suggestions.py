"""The input and the result of automatic subject indexing, which all its methods share."""

from collections.abc import Sequence
from typing import Protocol

from msgspec import Struct

from opac_search.subjects.groups import GROUPS

_LIKELY = 0.4


class Sample(Struct, frozen=True):
    """A text to classify. The abstract may be a whole book."""

    title: str
    abstract: str = ""
    language: str | None = None
    subjects: tuple[str, ...] = ()  # the canonical URIs that a librarian has assigned
    names: tuple[str, ...] = ()  # authors, publisher, series and the like


class Evidence(Struct, frozen=True):
    """Why a group is suggested: words of the text, and the heading that they are, if any."""

    words: str  # empty for an assigned subject
    uri: str | None = None


class Suggestion(Struct, frozen=True, array_like=True, gc=False):
    """A suggested subject or subject group, with its score."""

    value: str  # a subject's URI, or a group's notation
    score: float  # from 0 to 1, roughly the chance that a librarian would agree
    evidence: tuple[Evidence, ...] = ()


class Suggestions(Struct, frozen=True, array_like=True, gc=False):
    """The subjects and groups that are suggested for one text, best first."""

    subjects: tuple[Suggestion, ...] = ()
    groups: tuple[Suggestion, ...] = ()


def likely_groups(suggestions: Suggestions) -> list[str]:
    """The subject groups that a record is filed under: the best one, and any other that is likely."""
    groups = [group for group in suggestions.groups if group.value in GROUPS]
    return [group.value for rank, group in enumerate(groups) if rank == 0 or group.score >= _LIKELY]


class Suggester(Protocol):
    """A method of automatic subject indexing."""

    def suggest(self, samples: Sequence[Sample], explain: bool = False) -> list[Suggestions]:
        """The suggestions for each sample. With `explain`, the groups have their evidence."""


_STRETCHES = 12


def excerpts(text: str, length: int) -> str:
    """Stretches of about this length in all, spread evenly from the start of a longer text to its end."""
    if len(text) <= length:
        return text
    stretch = length // _STRETCHES
    starts = (step * (len(text) - stretch) // (_STRETCHES - 1) for step in range(_STRETCHES))
    return " ".join(text[start : start + stretch] for start in starts)
