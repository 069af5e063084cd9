"""All that a search knows about concepts: the live releases, the mappings and the local rules."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache

from opac_search.records.subject_usage import SubjectUsage
from opac_search.text.languages import GERMAN
from opac_search.text.uris import GND, KEYWORD, combined_uris, local_name
from opac_search.text.words import LANGUAGES, exact_key, loose_key
from opac_search.thesaurus.labels import LabelForm, search_forms
from opac_search.thesaurus.lookup.local_rules import LocalRules, Rule
from opac_search.thesaurus.mappings.store import MappingStore, seen_from
from opac_search.thesaurus.model import Concept, Label, Mapping, MappingKind
from opac_search.thesaurus.releases.vocabulary import LabelEntry, Vocabulary

EQUIVALENT: tuple[MappingKind, ...] = ("exact", "close")
LOCAL_RULE = "local-rule:"
_CACHED = 8_000


class Lexicon:
    """It caches what it reads, so each generation of the store gets a new one."""

    def __init__(
        self,
        vocabularies: Sequence[Vocabulary],
        mapping_store: MappingStore,
        subject_usage: SubjectUsage,
        local: LocalRules,
    ) -> None:
        self.vocabularies = {vocabulary.id: vocabulary for vocabulary in vocabularies}
        self.mapping_store = mapping_store
        self.local = local
        self.subject_usage = subject_usage
        self._rules = {f"{LOCAL_RULE}{number}": rule for number, rule in enumerate(local.rules, 1)}
        self._rule_entries: dict[str, list[LabelEntry]] = defaultdict(list)
        for uri, rule in self._rules.items():
            for form in rule.triggers:
                self._rule_entries[loose_key(form.text)].append(LabelEntry(loose_key(form.text), uri, form))
        self.locate = lru_cache(_CACHED)(self._locate)
        self.mappings = lru_cache(_CACHED)(self._mappings)
        self.linked = lru_cache(_CACHED)(self._linked)
        self.label = lru_cache(_CACHED)(self._label)
        self.terms = lru_cache(_CACHED)(self._terms)

    def _locate(self, uri: str) -> tuple[Vocabulary, Concept] | None:
        for vocabulary in self.vocabularies.values():
            if concept := vocabulary.concept(uri):
                return vocabulary, concept
        return None

    def concept(self, uri: str) -> Concept:
        """Any URI gives one, with as much as is known."""
        if located := self.locate(uri):
            return located[1]
        if rule := self._rules.get(uri):
            return Concept(uri, tuple(Label(form.text, form.language) for form in rule.terms))
        if uri.startswith(KEYWORD):
            return Concept(uri, (Label(uri.removeprefix(KEYWORD), ""),))
        if combined_uris(uri):
            found = (vocabulary.combination(uri) for vocabulary in self.vocabularies.values())
            return Concept(uri, tuple(label for concept in found if concept for label in concept.labels))
        label = self.subject_usage.label(uri)
        return Concept(uri, (_carried_label(uri, label),) if label else ())

    def _label(self, uri: str, language: str | None) -> str:
        if parts := combined_uris(uri):
            return " + ".join(sorted(self.label(part, language) for part in parts))
        concept = self.concept(uri)
        return concept.label(language) if concept.labels or concept.notations else local_name(uri)

    def entries(self, keys: Sequence[str]) -> list[LabelEntry]:
        """The labels that have these loose keys."""
        found = [entry for vocabulary in self.vocabularies.values() for entry in vocabulary.entries(keys)]
        found += [entry for key in keys for entry in self._rule_entries.get(key, ())]
        for key, uri, label in self.subject_usage.with_keys(keys):
            if not self.locate(uri):
                found += [LabelEntry(key, uri, form) for form in search_forms(_carried_label(uri, label))[:1]]
        return [entry for entry in found if not self.local.blocks(entry.form)]

    def _mappings(self, uri: str, incoming: bool = False) -> tuple[Mapping, ...]:
        """Each with `uri` as its source: those that lead from it or, with `incoming`, to it."""
        found = self.mapping_store.mappings_of(uri, incoming)
        found += [mapping for v in self.vocabularies.values() for mapping in v.mappings_of(uri)]
        return tuple(sorted({seen_from(uri, mapping) for mapping in found}))

    def mapped(self, uri: str, kinds: Iterable[MappingKind], incoming: bool = False) -> list[str]:
        mappings = self.mappings(uri, True) if incoming and self._has_one_way else self.mappings(uri)
        return [mapping.target for mapping in mappings if mapping.kind in kinds]

    @cached_property
    def _has_one_way(self) -> bool:
        return self.mapping_store.has_one_way()

    def is_translated(self, uri: str) -> bool:
        uris = (uri, *self.mapped(uri, EQUIVALENT))
        return {form.language for same in uris for form in self.terms(same)} >= set(LANGUAGES)

    def is_useful(self, uri: str) -> bool:
        """Whether searching for a concept can add anything to its label: a translation, or records."""
        return self.is_translated(uri) or self.subject_usage.label(uri) is not None

    def successors(self, uri: str) -> list[str]:
        """The live concepts that a retired one or a free keyword stands for."""
        if uri.startswith(KEYWORD):
            return self.linked(uri)
        if located := self.locate(uri):
            return located[0].successors(uri) if located[1].retired else []
        return [other for vocabulary in self.vocabularies.values() for other in vocabulary.successors(uri)]

    def predecessors(self, uri: str) -> list[str]:
        """The inverse of `successors`, as far as records carry the keywords."""
        if not (located := self.locate(uri)):
            return []
        vocabulary, concept = located
        retired = vocabulary.predecessors(uri)
        if not self._has_keywords:
            return retired
        labels = [label for named in (concept, *map(self.concept, retired)) for label in named.labels]
        keys = list({loose_key(form.text) for label in labels for form in search_forms(label)})
        return retired + [
            keyword for keyword in self.subject_usage.keywords(keys) if uri in self.linked(keyword)
        ]

    @cached_property
    def _has_keywords(self) -> bool:
        return self.subject_usage.has_keywords()

    def _linked(self, keyword: str) -> list[str]:
        """The concept of a keyword that is a label of just one, or of several that are equivalents."""
        text = keyword.removeprefix(KEYWORD)
        entries = [
            entry
            for vocabulary in self.vocabularies.values()
            for entry in vocabulary.entries([loose_key(text)])
            if exact_key(entry.form.text) == exact_key(text)
            and not entry.form.ambiguous
            and not self.local.blocks(entry.form)
        ]
        uris = list(dict.fromkeys(entry.uri for entry in entries))
        return uris[:1] if uris and set(uris[1:]) <= set(self.mapped(uris[0], EQUIVALENT)) else []

    def named_by(self, uri: str) -> list[str]:
        """The concepts that the terms of a local rule are labels of. Any other URI names itself."""
        if not (rule := self._rules.get(uri)):
            return [uri]
        named = [
            entry.uri
            for term in rule.terms
            for entry in self.entries([loose_key(term.text)])
            if entry.uri not in self._rules and _same_label(entry.form, term)
        ]
        return list(dict.fromkeys(named))

    def _terms(self, uri: str) -> tuple[LabelForm, ...]:
        """What is searched in the text for one concept, preferred labels first."""
        labels = () if uri.startswith(KEYWORD) else self.concept(uri).labels
        forms = [form for label in labels for form in search_forms(label)]
        if uri not in self._rules:
            forms += [term for form in forms for rule in self._two_way_rules(form) for term in rule.terms]
        forms.sort(key=lambda form: form.kind != "preferred")
        searched = (form for form in forms if form.language in (*LANGUAGES, ""))
        return tuple(form for form in searched if not self.local.blocks(form))

    def _two_way_rules(self, form: LabelForm) -> list[Rule]:
        if not self._rules:
            return []
        entries = self._rule_entries.get(loose_key(form.text), ())
        rules = [self._rules[entry.uri] for entry in entries if _same_label(entry.form, form)]
        return [rule for rule in rules if not rule.one_way]

    def rules(self) -> dict[str, Rule]:
        return self._rules


def _carried_label(uri: str, text: str) -> Label:
    return Label(text, GERMAN.code if uri.startswith(GND) else "")


def _same_label(one: LabelForm, other: LabelForm) -> bool:
    same_language = one.language == other.language or "" in (one.language, other.language)
    return same_language and exact_key(one.text) == exact_key(other.text)
