"""The readings of a matched label. Each is a concept with its equivalents and their terms."""

from collections.abc import Iterable

from msgspec import Struct
from msgspec.structs import replace

from opac_search.search.planning import weights
from opac_search.text.uris import combined_uris
from opac_search.text.words import exact_key, is_acronym
from opac_search.thesaurus.labels import LabelForm, lookup_forms, search_forms
from opac_search.thesaurus.lookup.concept_graph import ConceptGraph
from opac_search.thesaurus.lookup.lexicon import LOCAL_RULE, Lexicon
from opac_search.thesaurus.releases.vocabulary import LabelEntry

_LABELS_OF_A_COLLECTIVE_DESCRIPTOR = 5  # beside the preferred one, in one language
_SHARED_LETTERS = 5


class WeightedTerm(Struct, frozen=True):
    """A synonym or translation, with its weight in the ranking."""

    form: LabelForm
    weight: float


class Reading(Struct, frozen=True):
    """One meaning of some typed words."""

    uri: str  # of the concept that is shown for it
    concepts: tuple[str, ...]  # those whose labels were typed
    terms: tuple[WeightedTerm, ...]  # best first
    combinations: tuple[tuple["Reading", ...], ...] = ()  # sets of concepts that together mean the same


def readings_of(entries: Iterable[LabelEntry], lexicon: Lexicon, graph: ConceptGraph) -> list[Reading]:
    """The readings of some labels. Concepts that are exact matches of each other make one."""
    entries = list(entries)
    grouped: dict[str, list[str]] = {}
    for entry in sorted(entries, key=lambda entry: entry.form.kind != "preferred"):
        named = [uri for uri in lexicon.named_by(entry.uri) if not _is_parted(entry, uri, lexicon)]
        if not named and not entry.uri.startswith(LOCAL_RULE):
            continue
        shown = graph.representative(named[0] if named else entry.uri)
        grouped.setdefault(shown, []).extend([*named, entry.uri])
    readings = [_reading(uri, tuple(dict.fromkeys(uris)), lexicon, graph) for uri, uris in grouped.items()]
    readings = [_without_siblings(reading, entries, lexicon) for reading in readings]
    if lexicon.local.blocked_pairs:
        readings = [_without_blocked_pairs(reading, entries, lexicon) for reading in readings]
    return [replace(reading, combinations=_combinations(reading, lexicon, graph)) for reading in readings]


def _without_siblings(reading: Reading, entries: list[LabelEntry], lexicon: Lexicon) -> Reading:
    """Keeps one non-descriptor from leading to the unrelated others of a collective descriptor.

    Thesauri file narrower things under a descriptor without saying so: Pflug and Mähdrescher are both
    alternative labels of Landmaschine. Those of another language stay, since one is the translation.
    """
    typed = [entry.form for entry in entries if entry.uri in reading.concepts]
    if not typed or any(form.kind == "preferred" or is_acronym(form.text) for form in typed):
        return reading
    language = typed[0].language
    labels = lexicon.concept(reading.uri).labels
    siblings = [label for label in labels if label.kind != "preferred" and label.language == language]
    if len(siblings) < _LABELS_OF_A_COLLECTIVE_DESCRIPTOR:
        return reading
    unrelated: set[LabelForm] = set()
    for label in siblings:
        unrelated.update(form for form in search_forms(label) if not _are_alike(typed[0].text, form.text))
    return replace(reading, terms=tuple(term for term in reading.terms if term.form not in unrelated))


def _are_alike(typed: str, other: str) -> bool:
    """Whether they share a word or a part of a compound. An acronym may stand for anything."""
    key, other_key = exact_key(typed), exact_key(other)
    starts = range(max(len(key) - _SHARED_LETTERS, 0) + 1)
    return is_acronym(other) or any(key[start : start + _SHARED_LETTERS] in other_key for start in starts)


def _is_parted(entry: LabelEntry, uri: str, lexicon: Lexicon) -> bool:
    """Whether an entry term or a rule's term is blocked with a label of the concept that it leads to."""
    if not lexicon.local.blocked_pairs:
        return False
    labels = [label for label in lexicon.concept(uri).labels if not label.entry_for]
    own = {exact_key(form.text) for label in labels for form in lookup_forms(label)}
    typed = entry.form.text
    return exact_key(typed) not in own and any(lexicon.local.blocks_pair(typed, name) for name in own)


def _without_blocked_pairs(reading: Reading, entries: list[LabelEntry], lexicon: Lexicon) -> Reading:
    def is_blocked(term: WeightedTerm) -> bool:
        return any(lexicon.local.blocks_pair(entry.form.text, term.form.text) for entry in entries)

    return replace(reading, terms=tuple(term for term in reading.terms if not is_blocked(term)))


def _combinations(reading: Reading, lexicon: Lexicon, graph: ConceptGraph) -> tuple[tuple[Reading, ...], ...]:
    same = {uri: None for concept in reading.concepts for uri in graph.same(concept)}
    combinations = []
    for parts in filter(None, map(combined_uris, same)):
        readings = [_reading(graph.representative(part), (part,), lexicon, graph) for part in parts]
        combinations.append(tuple(readings))
    return tuple(combinations)


def _reading(shown: str, uris: tuple[str, ...], lexicon: Lexicon, graph: ConceptGraph) -> Reading:
    terms = []
    for uri in uris:
        close = set(lexicon.mapped(uri, ["close"]))
        for same in graph.same(uri):
            factor = weights.CLOSE_MATCH if same in close else 1.0
            synonyms = [form for form in lexicon.terms(same) if not form.is_entry_term]
            terms += [WeightedTerm(form, factor * _weight(form)) for form in synonyms]
    # A local rule that repeats a hidden label does not make it visible.
    hidden = {exact_key(term.form.text) for term in terms if term.form.kind == "hidden"}
    hidden -= {exact_key(label.text) for label in lexicon.concept(shown).labels if label.kind != "hidden"}
    terms = [term for term in terms if term.form.kind == "hidden" or exact_key(term.form.text) not in hidden]
    concepts = tuple(uri for uri in uris if not uri.startswith(LOCAL_RULE))
    return Reading(shown, concepts, tuple(best_terms(terms)))


def _weight(form: LabelForm) -> float:
    weight = weights.PREFERRED_LABEL if form.kind == "preferred" else weights.OTHER_LABEL
    return weight * weights.AMBIGUOUS_LABEL if form.ambiguous else weight


def best_terms(terms: Iterable[WeightedTerm]) -> list[WeightedTerm]:
    """Each spelling once in each language, best first."""
    distinct: dict[tuple[str, str], WeightedTerm] = {}
    for term in sorted(terms, key=lambda term: (-term.weight, term.form.kind == "hidden")):
        distinct.setdefault((exact_key(term.form.text), term.form.language), term)
    return list(distinct.values())
