"""All that a search knows about concepts: the live releases, the mappings and the local rules."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache
from itertools import chain, filterfalse, product

from msgspec.structs import replace

from opac_search.records.subject_usage import SubjectUsage
from opac_search.text.languages import GERMAN
from opac_search.text.uris import GND, KEYWORD, combined_uris, local_name
from opac_search.text.words import EVERYDAY_WORDS, LANGUAGES, exact_key, is_acronym, loose_key
from opac_search.thesaurus.labels import LabelForm, search_forms
from opac_search.thesaurus.lookup.local_rules import LocalRules, Rule
from opac_search.thesaurus.lookup.thesauri import Thesauri
from opac_search.thesaurus.mappings.findings import EQUIVALENT as EQUIVALENT
from opac_search.thesaurus.mappings.findings import Corrections
from opac_search.thesaurus.model import Concept, Label, Mapping, MappingKind
from opac_search.thesaurus.releases.vocabulary import LabelEntry

LOCAL_RULE = "local-rule:"
_CACHED = 8_000


class Lexicon:
    """Looks up concepts, labels and mappings across the live thesauri, local rules and records' subjects.

    What it caches depends on the records, so each generation of the store gets a new one.
    """

    def __init__(self, thesauri: Thesauri, subject_usage: SubjectUsage, local: LocalRules) -> None:
        self.thesauri = thesauri
        self.vocabularies = thesauri.vocabularies
        self.mapping_store = thesauri.mapping_store
        self.locate = thesauri.locate
        self.local = local
        self.subject_usage = subject_usage
        self._rules = {f"{LOCAL_RULE}{number}": rule for number, rule in enumerate(local.rules, 1)}
        self._rule_entries: dict[str, list[LabelEntry]] = defaultdict(list)
        for uri, rule in self._rules.items():
            for form in rule.triggers:
                self._rule_entries[loose_key(form.text)].append(LabelEntry(loose_key(form.text), uri, form))
        self.linked = lru_cache(_CACHED)(self._linked)
        self.terms = lru_cache(_CACHED)(self._terms)
        self.records_with = lru_cache(_CACHED)(lambda uri: subject_usage.records([uri]))
        self._label_outside_thesauri = lru_cache(_CACHED)(self._label)
        self._unblocked_mappings = lru_cache(_CACHED)(self._without_blocked)

    def concept(self, uri: str) -> Concept:
        """The concept of any URI. For one that no thesaurus has, it holds whatever label is known."""
        if located := self.locate(uri):
            return located[1]
        if rule := self._rules.get(uri):
            return Concept(uri, tuple(Label(form.text, form.language) for form in rule.terms))
        if uri.startswith(KEYWORD):
            return Concept(uri, (Label(uri.removeprefix(KEYWORD), ""),))
        if combined_uris(uri):
            labels: list[Label] = []
            for vocabulary in self.vocabularies.values():
                if combination := vocabulary.combination(uri):
                    labels += combination.labels
            return Concept(uri, tuple(labels))
        label = self.subject_usage.label(uri)
        return Concept(uri, (_label_from_records(uri, label),) if label else ())

    def label(self, uri: str, language: str | None) -> str:
        return self.thesauri.label(uri, language) or self._label_outside_thesauri(uri, language)

    def _label(self, uri: str, language: str | None) -> str:
        if parts := combined_uris(uri):
            return " + ".join(sorted(self.label(part, language) for part in parts))
        concept = self.concept(uri)
        return concept.label(language) if concept.labels or concept.notations else local_name(uri)

    def entries(self, keys: Sequence[str]) -> list[LabelEntry]:
        """The labels that have these loose keys."""
        found = self.thesauri.entries(keys)
        for key in keys:
            found += self._rule_entries.get(key, ())
        for key, uri, label in self.subject_usage.with_keys(keys):
            if not self.locate(uri):
                found += [
                    LabelEntry(key, uri, form) for form in search_forms(_label_from_records(uri, label))[:1]
                ]
        return [entry for entry in found if not self.local.blocks(entry.form)]

    def mappings(self, uri: str, incoming: bool = False) -> tuple[Mapping, ...]:
        """The mappings that lead from `uri` or, with `incoming`, to it. Each has `uri` as its source."""
        if self.local.blocked_pairs:
            return self._unblocked_mappings(uri, incoming)
        return self.thesauri.mappings(uri, incoming)

    def _without_blocked(self, uri: str, incoming: bool) -> tuple[Mapping, ...]:
        return tuple(filterfalse(self._is_blocked, self.thesauri.mappings(uri, incoming)))

    @property
    def corrections(self) -> Corrections:
        return self.thesauri.corrections

    def _is_blocked(self, mapping: Mapping) -> bool:
        """Whether a blocked pair has a name of one end's own and a name of the other end's own."""
        ours, theirs = map(self._blocked_names, (mapping.source, mapping.target))
        pairs = product(ours - theirs, theirs - ours)
        return any(self.local.blocks_pair(one, other) for one, other in pairs)

    def _blocked_names(self, uri: str) -> set[str]:
        names = {exact_key(form.text) for form in _search_forms_of(self.concept(uri).labels)}
        return names & self._names_in_blocked_pairs

    @cached_property
    def _names_in_blocked_pairs(self) -> set[str]:
        return set(chain.from_iterable(self.local.blocked_pairs))

    def mapped(self, uri: str, kinds: Iterable[MappingKind], incoming: bool = False) -> list[str]:
        mappings = self.mappings(uri, incoming and self.thesauri.has_one_way_mappings)
        return [mapping.target for mapping in mappings if mapping.kind in kinds]

    def is_acronym_lookalike(self, word: str) -> bool:
        """Whether a word is an ordinary one in lower case, and an acronym in capitals: it, gap."""
        return word.lower() in self._acronym_lookalikes

    @cached_property
    def _acronym_lookalikes(self) -> frozenset[str]:
        return EVERYDAY_WORDS.union(*(each.about.acronym_lookalikes for each in self.vocabularies.values()))

    def is_one_way(self, form: LabelForm) -> bool:
        """Whether a term leads to its concept but is not added for it in an engine that ignores capitals.

        Entry terms and acronyms are. An acronym that is a descriptor's name is not, unless it is a word too.
        """
        if form.is_entry_term:
            return True
        return is_acronym(form.text) and (form.kind != "preferred" or self.is_acronym_lookalike(form.text))

    def is_translated(self, uri: str) -> bool:
        """Whether the concept and its equivalents have terms in all languages."""
        languages: set[str] = set()
        for same in (uri, *self.mapped(uri, EQUIVALENT)):
            languages.update(form.language for form in self.terms(same))
        return languages >= set(LANGUAGES)

    def is_useful(self, uri: str) -> bool:
        """Whether searching for a concept can add anything to its label: a translation, or records."""
        return self.is_translated(uri) or self.subject_usage.label(uri) is not None

    def successors(self, uri: str) -> list[str]:
        """The live concepts that a retired one or a free keyword stands for."""
        if uri.startswith(KEYWORD):
            return self.linked(uri)
        if located := self.locate(uri):
            return located[0].successors(uri) if located[1].retired else []
        successors: list[str] = []
        for vocabulary in self.vocabularies.values():
            successors += vocabulary.successors(uri)
        return successors

    def predecessors(self, uri: str) -> list[str]:
        """The retired concepts that this one replaces, and the records' free keywords that stand for it."""
        if not (located := self.locate(uri)):
            return []
        vocabulary, concept = located
        retired = vocabulary.predecessors(uri)
        if not self._has_keywords:
            return retired
        labels = list(concept.labels)
        for predecessor in retired:
            labels += self.concept(predecessor).labels
        keys = list({loose_key(form.text) for form in _search_forms_of(labels)})
        return retired + [
            keyword for keyword in self.subject_usage.keywords(keys) if uri in self.linked(keyword)
        ]

    @cached_property
    def has_automatic_subjects(self) -> bool:
        return self.subject_usage.has_automatic()

    @cached_property
    def _has_keywords(self) -> bool:
        return self.subject_usage.has_keywords()

    def _linked(self, keyword: str) -> list[str]:
        """The concept of a keyword that is a label of just one, or of several that are equivalents."""
        text = keyword.removeprefix(KEYWORD)
        entries = [
            entry
            for entry in self.thesauri.entries([loose_key(text)])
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
        named = []
        for term in rule.terms:
            for entry in self.entries([loose_key(term.text)]):
                if entry.uri not in self._rules and _same_label(entry.form, term):
                    named.append(entry.uri)
        return list(dict.fromkeys(named))

    def _terms(self, uri: str) -> tuple[LabelForm, ...]:
        """What is searched in the text for one concept, preferred labels first."""
        labels = () if uri.startswith(KEYWORD) else self.concept(uri).labels
        forms = _search_forms_of(labels)
        if uri not in self._rules:
            for form in tuple(forms):
                for rule in self._two_way_rules(form):
                    # The synonym of an entry term is an entry term too.
                    forms += [replace(term, is_entry_term=form.is_entry_term) for term in rule.terms]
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


def _search_forms_of(labels: Iterable[Label]) -> list[LabelForm]:
    forms = []
    for label in labels:
        forms += search_forms(label)
    return forms


def _label_from_records(uri: str, text: str) -> Label:
    return Label(text, GERMAN.code if uri.startswith(GND) else "")


def _same_label(one: LabelForm, other: LabelForm) -> bool:
    same_language = one.language == other.language or "" in (one.language, other.language)
    return same_language and exact_key(one.text) == exact_key(other.text)
