"""Finds pairs of descriptors from different sources that share labels, and scores each pair."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, product
from typing import NamedTuple

from rapidfuzz.distance import LCSseq

from opac_search.text.words import QUALIFIER, exact_key, words
from opac_search.thesaurus.labels import search_forms
from opac_search.thesaurus.merge.labels import label_key
from opac_search.thesaurus.model import Concept, Label, Thesaurus

_WEIGHTS = (0.3, 0.6, 1.0)  # by the number of sides on which the label is preferred
_FURTHER_LABEL = 0.1
_SAME_SPELLING = 0.05  # decides between Arbeit and Arbeiten
_SHARED_NEIGHBOUR = 0.2
_SIMILAR_TRANSLATION = 0.2
_SIMILAR = 0.62
_HOMONYM_SHARE = 0.5
_ENOUGH_FOR_A_HOMONYM = 0.6
_LONGEST_SHORT_WORD = 9
_MOST_DESCRIPTORS = 20  # a label on more descriptors of one source, such as "Other", tells nothing


class Member(NamedTuple):
    """A concept of one source. `source` is the source's position in the list of sources."""

    source: int
    uri: str


class _LabelKey(NamedTuple):
    language: str
    text: str


class Pair(NamedTuple):
    """Two descriptors that share labels, with a score for how likely they are the same concept."""

    one: Member  # of the earlier source
    other: Member
    score: float
    shared: tuple[str, ...]
    homonym: str  # why the shared labels may mean two things; empty if nothing suggests it
    covered: bool = False  # `one` has the preferred label of `other`, in its source's main language
    alike: bool = False  # their preferred labels resemble each other

    @property
    def suffices(self) -> bool:
        return not self.homonym or self.score >= _ENOUGH_FOR_A_HOMONYM


def weigh_pairs(sources: Sequence[Thesaurus], homonyms: Iterable[str]) -> list[Pair]:
    evidence = _Evidence(sources, homonyms)
    return [evidence.weigh(*members) for members in sorted(set(evidence.candidates()))]


class _Evidence:
    """An index of all sources' labels, from which pairs are found and scored."""

    def __init__(self, sources: Sequence[Thesaurus], homonyms: Iterable[str]) -> None:
        self._sources = sources
        self._labels: dict[Member, dict[_LabelKey, Label]] = {}
        for number, source in enumerate(sources):
            for uri, concept in source.concepts.items():
                if not (concept.is_category or concept.retired):
                    self._labels[Member(number, uri)] = _keyed_labels(concept)
        self._descriptors: dict[_LabelKey, dict[int, list[Member]]] = defaultdict(lambda: defaultdict(list))
        self._qualified: set[_LabelKey] = set()
        for member, labels in self._labels.items():
            for key, label in labels.items():
                self._descriptors[key][member.source].append(member)
                if QUALIFIER.search(label.text):
                    self._qualified |= {_key(f.text, f.language) for f in search_forms(label) if f.ambiguous}
        self._main_languages = [_main_language(source) for source in sources]
        languages = {key.language for key in self._descriptors}
        self._listed = {_key(text, language) for text, language in product(homonyms, languages)}

    def candidates(self) -> Iterator[tuple[Member, Member]]:
        for by_source in self._descriptors.values():
            few = [members for members in by_source.values() if len(members) <= _MOST_DESCRIPTORS]
            for earlier, later in combinations(few, 2):
                yield from product(earlier, later)

    def weigh(self, one: Member, other: Member) -> Pair:
        ours, theirs = self._labels[one], self._labels[other]
        shared = sorted(ours.keys() & theirs.keys())
        texts = tuple(ours[key].text for key in shared)
        doubts = {key: self._homonym_reason(key, one, other) for key in shared if key not in self._listed}
        if not doubts:
            return Pair(one, other, 0, texts, "listed as a homonym")
        best: dict[str, float] = defaultdict(float)
        for key, doubt in doubts.items():
            weight = _weight(ours[key], theirs[key]) * (_HOMONYM_SHARE if doubt else 1)
            best[key.language] = max(best[key.language], weight)
        score = sum(best.values()) + _FURTHER_LABEL * min(len(doubts) - len(best), 3)
        homonym = min(doubts.values())
        similarity = _similarity(ours, theirs, best)
        if similarity is not None and similarity >= _SIMILAR:
            score += _SIMILAR_TRANSLATION
        elif similarity is not None and len(best) == 1 and all(_is_short(ours[key].text) for key in doubts):
            score = _HOMONYM_SHARE * sum(best.values())
            homonym = homonym or "the translations conflict"
        if self._neighbours(one) & self._neighbours(other):
            score += _SHARED_NEIGHBOUR
        covered = any(
            key.language == self._main_languages[one.source] and theirs[key].kind == "preferred" and not doubt
            for key, doubt in doubts.items()
        )
        alike = (_similarity(ours, theirs, ()) or 0) >= _SIMILAR
        return Pair(one, other, round(score, 3), texts, homonym, covered, alike)

    def _homonym_reason(self, key: _LabelKey, *members: Member) -> str:
        if key in self._qualified:
            return "the label has a qualifier elsewhere"
        for member in members:
            rivals = [other for other in self._descriptors[key][member.source] if other != member]
            preferred = self._labels[member][key].kind == "preferred"
            if any(not preferred or self._labels[rival][key].kind == "preferred" for rival in rivals):
                return "one source has the label on several descriptors"
        return ""

    def _neighbours(self, member: Member) -> set[_LabelKey]:
        concept = self._sources[member.source].concepts[member.uri]
        keys: set[_LabelKey] = set()
        for uri in concept.broader + concept.narrower + concept.related:
            labels = self._labels.get(Member(member.source, uri), {})
            keys.update(key for key, label in labels.items() if label.kind == "preferred")
        return keys


def _main_language(source: Thesaurus) -> str:
    """The language with most labels. Labels in the others are translations, which are less exact."""
    counts: Counter[str] = Counter()
    for concept in source.concepts.values():
        counts.update(label.language for label in concept.labels)
    return max(sorted(counts), key=counts.__getitem__, default="")


def _key(text: str, language: str) -> _LabelKey:
    return _LabelKey(language, label_key(text, language))


def _keyed_labels(concept: Concept) -> dict[_LabelKey, Label]:
    """Where two labels have one key, the preferred one stands for both."""
    shown = [label for label in concept.labels if label.kind != "hidden" and words(label.text)]
    shown.sort(key=lambda label: (label.kind == "preferred", label.text))
    return {_key(label.text, label.language): label for label in shown}


def _weight(ours: Label, theirs: Label) -> float:
    weight = _WEIGHTS[(ours.kind == "preferred") + (theirs.kind == "preferred")]
    return weight + _SAME_SPELLING * (exact_key(ours.text) == exact_key(theirs.text))


def _similarity(
    ours: dict[_LabelKey, Label], theirs: dict[_LabelKey, Label], agreed: Iterable[str]
) -> float | None:
    """How alike the preferred labels are in the languages with no shared label. None if there are none."""

    def preferred(labels: dict[_LabelKey, Label]) -> list[_LabelKey]:
        return [
            key for key, label in labels.items() if label.kind == "preferred" and key.language not in agreed
        ]

    pairs = [
        (a.text, b.text) for a, b in product(preferred(ours), preferred(theirs)) if a.language == b.language
    ]
    return max((LCSseq.normalized_similarity(a, b) for a, b in pairs), default=None)


def _is_short(text: str) -> bool:
    """Homonyms are short words: a compound or a phrase seldom has two meanings."""
    return len(text) <= _LONGEST_SHORT_WORD and " " not in text
