"""Compares two releases of a thesaurus. The diff is empty only if their concepts are equal."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from opac_search.thesaurus.model import Concept
from opac_search.thesaurus.review.changes import (
    ChangedLabel,
    ChangedLabels,
    ConceptChanges,
    Diff,
    Merged,
    Moved,
    MovedLabels,
    NamedConcept,
    NotationChange,
    OtherChange,
    Relabelled,
    Retired,
    naming,
    preferred_labels,
    terms_only_in,
)
from opac_search.thesaurus.review.sub_thesauri import gains_and_losses

Concepts = dict[str, Concept]


def diff_releases(old: Iterable[Concept], new: Iterable[Concept]) -> Diff:
    before, after = _by_uri(old), _by_uri(new)
    return Diff(
        _Comparison(before, after, of_categories=False).changes(),
        _Comparison(before, after, of_categories=True).changes(),
        gains_and_losses(before, after),
    )


def _by_uri(concepts: Iterable[Concept]) -> Concepts:
    return {concept.uri: concept for concept in sorted(concepts, key=lambda concept: concept.uri)}


class _Comparison:
    """Compares the descriptors, or the categories, of two releases."""

    def __init__(self, old: Concepts, new: Concepts, of_categories: bool) -> None:
        self._all_old, self._all_new = old, new
        self._old = {uri: c for uri, c in old.items() if c.is_category == of_categories}
        self._new = {uri: c for uri, c in new.items() if c.is_category == of_categories}
        self._was_live = {uri: c for uri, c in self._old.items() if not c.retired}
        self._is_live = {uri: c for uri, c in self._new.items() if not c.retired}

    def changes(self) -> ConceptChanges:
        found = ConceptChanges(
            added=[self._named(uri) for uri in self._is_live if uri not in self._was_live],
            retired=[self._retired(c) for uri, c in self._was_live.items() if uri not in self._is_live],
        )
        found.merged = self._merged(found.retired)
        found.labels_moved = list(self._moved_labels(found.retired))
        for uri in sorted(self._old.keys() | self._new.keys()):
            old, new = self._old.get(uri), self._new.get(uri)
            if old == new:
                continue
            if uri in self._was_live and uri in self._is_live:
                self._compare_live(self._old[uri], self._new[uri], found)
            elif uri not in self._was_live and uri not in self._is_live:
                found.other += _differences(self._named(uri), *_retired_sides(old, new))
        return found

    def _named(self, uri: str) -> NamedConcept:
        return NamedConcept(*naming(self._all_new.get(uri) or self._all_old.get(uri) or Concept(uri)))

    def _retired(self, old: Concept) -> Retired:
        chain = [old.uri]
        for uri in chain:
            if (concept := self._all_new.get(uri)) and concept.retired:
                chain += [successor for successor in concept.successors if successor not in chain]
        successors = sorted(uri for uri in chain if uri in self._is_live)
        return Retired(*naming(old), list(map(self._named, successors)), gone=old.uri not in self._all_new)

    def _merged(self, retired: list[Retired]) -> list[Merged]:
        """The concepts that absorbed others. One old concept replaced by one new one is no merge."""
        absorbed = defaultdict(list)
        for entry in retired:
            if len(entry.successors) == 1:
                absorbed[entry.successors[0].uri].append(
                    NamedConcept(entry.uri, entry.labels, entry.notation)
                )
        return [
            Merged(*naming(self._new[uri]), some)
            for uri, some in sorted(absorbed.items())
            if uri in self._was_live or len(some) > 1
        ]

    def _moved_labels(self, retired: list[Retired]) -> Iterator[MovedLabels]:
        """The labels that changed concept, except those that followed a retired one to its successor."""
        successions = {(entry.uri, to.uri) for entry in retired for to in entry.successors}
        gainers = defaultdict(list)
        for uri, term in _terms_only_in(self._is_live, self._was_live):
            gainers[term.text, term.language].append(uri)
        moves = defaultdict(list)
        for uri, term in _terms_only_in(self._was_live, self._is_live):
            for to in gainers.get((term.text, term.language), ()):
                if (uri, to) not in successions:
                    moves[uri, to].append(term)
        for (uri, to), terms in sorted(moves.items()):
            split = uri in self._is_live and to not in self._was_live
            yield MovedLabels(
                *naming(self._is_live.get(uri) or self._old[uri]), terms, self._named(to), split
            )

    def _compare_live(self, old: Concept, new: Concept, found: ConceptChanges) -> None:
        name = naming(new)
        if preferred_labels(old) != preferred_labels(new):
            found.relabelled.append(Relabelled(*name, preferred_labels(old)))
        if set(old.notations) != set(new.notations):
            found.notation_changed.append(NotationChange(*name, list(old.notations), list(new.notations)))
        if gained := _further_terms(new, old):
            found.labels_added.append(ChangedLabels(*name, gained))
        if lost := _further_terms(old, new):
            found.labels_removed.append(ChangedLabels(*name, lost))
        found.moved += self._moves(new, set(old.broader), set(new.broader))
        found.recategorised += self._moves(new, set(old.categories), set(new.categories))
        found.related_changed += self._moves(new, set(old.related), set(new.related))
        found.other += _differences(NamedConcept(*name), _live_facts(old, new), _live_facts(new, old))

    def _moves(self, concept: Concept, old: set[str], new: set[str]) -> Iterator[Moved]:
        if old != new:
            left = [
                NamedConcept(*naming(self._all_old.get(uri) or Concept(uri))) for uri in sorted(old - new)
            ]
            yield Moved(*naming(concept), left, list(map(self._named, sorted(new - old))))


def _further_terms(concept: Concept, other: Concept) -> list[ChangedLabel]:
    names = preferred_labels(concept)
    return [term for term in terms_only_in(concept, other) if names.get(term.language) != term.text]


def _terms_only_in(side: Concepts, other: Concepts) -> Iterator[tuple[str, ChangedLabel]]:
    for uri, concept in side.items():
        counterpart = other.get(uri) or Concept(uri)
        if concept != counterpart:
            yield from ((uri, term) for term in terms_only_in(concept, counterpart))


def _differences(
    name: NamedConcept, old: dict[str, set[str]], new: dict[str, set[str]]
) -> Iterator[OtherChange]:
    for field in old | new:
        before, after = old.get(field, set()), new.get(field, set())
        if before != after:
            yield OtherChange(
                name.uri, name.labels, name.notation, field, sorted(before - after), sorted(after - before)
            )


def _live_facts(concept: Concept, counterpart: Concept) -> dict[str, set[str]]:
    """The properties compared for `other`. `narrower` and `members` only mirror other concepts' links."""
    reported = {(term.text, term.language) for term in terms_only_in(concept, counterpart)}
    names, other_names = (preferred_labels(one).items() for one in (concept, counterpart))
    reported |= {(text, language) for language, text in names ^ other_names}
    labels = (label for label in concept.labels if (label.text, label.language) not in reported)
    return {
        "labels": {f"{label.text} ({label.kind}, {label.language or '?'})" for label in labels},
        "notes": {f"{note.text} ({note.kind}, {note.language or '?'})" for note in concept.notes},
        "successors": set(concept.successors),
        "top": {"top concept"} if concept.is_top else set(),
    }


def _retired_sides(old: Concept | None, new: Concept | None) -> list[dict[str, set[str]]]:
    if old and new:
        return [_retired_facts(old), _retired_facts(new)]
    return [{"status": {"listed as retired"} if concept else set()} for concept in (old, new)]


def _retired_facts(concept: Concept) -> dict[str, set[str]]:
    return _live_facts(concept, concept) | {
        "related": set(concept.related),
        "notations": set(concept.notations),
        "broader": set(concept.broader),
        "categories": set(concept.categories),
    }
