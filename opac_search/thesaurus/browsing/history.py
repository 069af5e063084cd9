"""What happened to one concept in the releases that readers have seen."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise

from msgspec import Struct
from msgspec.structs import replace

from opac_search.errors import OpacError
from opac_search.thesaurus.model import Concept
from opac_search.thesaurus.releases.store import Release, ReleaseStore
from opac_search.thesaurus.releases.vocabulary import Vocabulary
from opac_search.thesaurus.review.changes import ChangedLabel, preferred_labels, terms_only_in

_NUMBERED = re.compile(r"v?\d+(?:[.+-]\d+)*")


class Renaming(Struct):
    language: str
    former: str
    text: str


class HistoryEntry(Struct):
    """What one release did to the concept."""

    version: str
    added: bool = False
    retired: bool = False
    successors: list[Concept] = []
    absorbed: list[Concept] = []
    renamed: list[Renaming] = []
    gained: list[ChangedLabel] = []
    lost: list[ChangedLabel] = []
    former_notations: list[str] = []
    joined: list[Concept] = []  # broader concepts and categories
    left: list[Concept] = []


def concept_history(releases: ReleaseStore, uri: str) -> list[HistoryEntry]:
    """The latest first. A release that left the concept alone has no step."""
    steps: list[HistoryEntry] = []
    for live in releases.live().values():
        if len(seen := _seen_releases(releases, live)) > 1:
            steps += _HistoryBuilder(list(_opened(releases, seen)), uri).steps()
    return steps[::-1]


def _seen_releases(releases: ReleaseStore, live: Release) -> list[Release]:
    """Oldest first, up to the live one. An older release may have been loaded later, so numbers decide."""
    seen = releases.ever_live(live.thesaurus)
    if all(_NUMBERED.fullmatch(release.version) for release in seen):
        seen.sort(key=lambda release: list(map(int, re.findall(r"\d+", release.version))))
    return seen[: seen.index(live) + 1] if live in seen else []


def _opened(releases: ReleaseStore, seen: list[Release]) -> Iterator[Vocabulary]:
    for release in seen:
        with suppress(OpacError):  # The page does without a former release whose files are lost.
            yield releases.vocabulary(release)


class _HistoryBuilder:
    def __init__(self, vocabularies: list[Vocabulary], uri: str) -> None:
        self._vocabularies = vocabularies
        self._uri = uri

    def steps(self) -> Iterator[HistoryEntry]:
        states = zip(self._vocabularies, self._states(self._uri), strict=True)
        for (former, old), (later, new) in pairwise(states):
            step = HistoryEntry(later.version)
            was_live, is_live = (bool(concept and not concept.retired) for concept in (old, new))
            step.added, step.retired = is_live and not was_live, was_live and not is_live
            if step.retired:
                step.successors = self._latest(set(later.successors(self._uri)))
            if is_live:
                replaced = set(later.predecessors(self._uri)) - set(former.predecessors(self._uri))
                step.absorbed = self._latest(replaced)
            if old and new and was_live and is_live:
                self._compare(old, new, step)
            if step != HistoryEntry(later.version):
                yield step

    def _compare(self, old: Concept, new: Concept, step: HistoryEntry) -> None:
        former, names = preferred_labels(old), preferred_labels(new)
        step.renamed = [
            Renaming(code, former[code], text)
            for code, text in names.items()
            if former.get(code, text) != text
        ]
        told = {(text, name.language) for name in step.renamed for text in (name.former, name.text)}
        step.gained = [term for term in terms_only_in(new, old) if (term.text, term.language) not in told]
        step.lost = [term for term in terms_only_in(old, new) if (term.text, term.language) not in told]
        step.former_notations = [notation for notation in old.notations if notation not in new.notations]
        before, after = ({*concept.broader, *concept.categories} for concept in (old, new))
        step.joined, step.left = self._latest(after - before), self._latest(before - after)

    def _states(self, uri: str) -> list[Concept | None]:
        """A label that any release hides is taken out of all: it may be hidden because it offends."""
        states = [vocabulary.concept(uri) for vocabulary in self._vocabularies]
        hidden = {label.text for c in states if c for label in c.labels if label.kind == "hidden"}
        return [
            concept
            and replace(concept, labels=tuple(one for one in concept.labels if one.text not in hidden))
            for concept in states
        ]

    def _latest(self, uris: set[str]) -> list[Concept]:
        return [next(filter(None, self._states(uri)[::-1]), Concept(uri)) for uri in sorted(uris)]
