"""Traces a term or subject that a search has added back to its thesaurus, mapping, rule or dictionary."""

from collections.abc import Iterator
from functools import cache, cached_property
from typing import Literal

from msgspec import Struct
from msgspec.structs import replace

from opac_search.dictionary.lookup import Dictionary
from opac_search.dictionary.model import OTHER_LANGUAGE
from opac_search.stores import Stores
from opac_search.text.uris import KEYWORD, combined_uris
from opac_search.text.words import exact_key
from opac_search.thesaurus.labels import LabelForm, lookup_forms
from opac_search.thesaurus.lookup.lexicon import EQUIVALENT, Lexicon
from opac_search.thesaurus.lookup.local_rules import Rule, rule_lines
from opac_search.thesaurus.model import Mapping, MappingKind
from opac_search.thesaurus.releases.vocabulary import LabelEntry

StepKind = Literal[
    "label",
    "entry_term",
    "acronym",
    "retired",
    "keyword",
    "mapping",
    "narrower",
    "part",
    "local_rule",
    "dictionary",
]


class Step(Struct, frozen=True, omit_defaults=True):
    """One link on the way from the typed term to what is added. The field names are JSON keys."""

    kind: StepKind
    label: str = ""  # of the concept that it reaches; for a local rule, the rule
    uri: str = ""
    thesaurus: str = ""  # empty for a heading that only records name
    release: str = ""
    one_way: bool = False
    match: MappingKind | None = None
    sets: tuple[str, ...] = ()  # the mapping sets, and the releases that state the mapping themselves
    line: int | None = None  # in local-rules.txt; none if the rule was edited since the last build
    dictionaries: tuple[str, ...] = ()


Origin = tuple[Step, ...]


class OriginTracer:
    """Finds the links behind an expansion. What is added is the planner's decision alone."""

    def __init__(self, stores: Stores, lexicon: Lexicon, language: str) -> None:
        self._stores = stores
        self._lexicon = lexicon
        self._language = language
        self._paths = cache(self._paths_from)

    def of_subject(self, entry: LabelEntry, uri: str) -> Origin | None:
        for start, origin in self._starts(entry):
            for downwards in (False, True):
                if uri in self._paths(start, downwards):
                    return (*origin, *self._paths(start, downwards)[uri])
        return None

    def of_term(self, entry: LabelEntry, form: LabelForm) -> Origin | None:
        for start, origin in self._starts(entry):
            for uri, path in self._paths(start, False).items():
                if not any(_same_text(term, form) for term in self._lexicon.terms(uri)):
                    continue
                if self._own_forms(uri, form):
                    return (*origin, *path)
                rules = [rule for rule in self._lexicon.rules().values() if _has_synonym(rule, form)]
                return (*origin, *path, *map(self._rule_step, rules[:1]))
        return None

    def of_translation(self, typed: str, form: LabelForm) -> Origin:
        """A compound that was put together from several entries names all dictionaries."""
        ids = []
        for id, dictionary in self._dictionaries.items():
            offered = dictionary.translations(typed, OTHER_LANGUAGE[form.language])
            if exact_key(form.text) in {exact_key(translation.text) for translation in offered}:
                ids.append(id)
        return (Step("dictionary", dictionaries=tuple(ids or self._dictionaries)),)

    @cached_property
    def _dictionaries(self) -> dict[str, Dictionary]:
        store = self._stores.dictionaries
        files = {stored.id: store.compiled_path(stored.id, stored.digest) for stored in store.all()}
        return {id: Dictionary([file]) for id, file in files.items() if file.exists()}

    def _starts(self, entry: LabelEntry) -> Iterator[tuple[str, Origin]]:
        """The concepts that a matched label names, each with the way there."""
        if rule := self._lexicon.rules().get(entry.uri):
            step = self._rule_step(rule)
            yield entry.uri, (step,)
            for uri in self._lexicon.named_by(entry.uri):
                yield uri, (step, self._step("label", uri))
        else:
            yield entry.uri, self._naming(entry)

    def _naming(self, entry: LabelEntry) -> Origin:
        forms = self._own_forms(entry.uri, entry.form)
        if not forms:
            for retired in self._lexicon.predecessors(entry.uri):
                if self._own_forms(retired, entry.form):
                    return self._step("retired", retired), self._step("label", entry.uri)
        kind: StepKind = "label"
        if forms and all(form.is_entry_term for form in forms):
            kind = "entry_term"
        elif self._lexicon.is_one_way(entry.form):
            kind = "acronym"
        return (replace(self._step(kind, entry.uri), one_way=kind == "entry_term"),)

    def _own_forms(self, uri: str, form: LabelForm) -> list[LabelForm]:
        forms: list[LabelForm] = []
        for label in self._lexicon.concept(uri).labels:
            forms += [own for own in lookup_forms(label) if _same_text(own, form)]
        return forms

    def _paths_from(self, start: str, downwards: bool) -> dict[str, Origin]:
        """The shortest way to each concept that is linked to `start`."""
        paths: dict[str, Origin] = {start: ()}
        pending = [start]
        for uri in pending:
            path = paths[uri]
            may_map = not any(step.kind == "mapping" for step in path)
            for step in self._links(uri, downwards, may_map):
                if step.uri not in paths:
                    is_further_down = bool(path) and step.kind == path[-1].kind == "narrower"
                    paths[step.uri] = (*(path[:-1] if is_further_down else path), step)
                    pending.append(step.uri)
        return paths

    def _links(self, uri: str, downwards: bool, may_map: bool) -> Iterator[Step]:
        for former in self._lexicon.predecessors(uri):
            yield self._step("keyword" if former.startswith(KEYWORD) else "retired", former)
        for part in combined_uris(uri):
            yield self._step("part", part)
        if downwards:
            concept = self._lexicon.concept(uri)
            yield from (self._step("narrower", below) for below in (*concept.narrower, *concept.members))
        for mapping in self._lexicon.mappings(uri) if may_map else ():
            if mapping.kind in EQUIVALENT or (downwards and mapping.kind == "narrow"):
                yield self._mapping_step(mapping)

    def _mapping_step(self, mapping: Mapping) -> Step:
        source, target = mapping.source, mapping.target
        sets = list(self._lexicon.mapping_store.sets_of(source, target))
        for vocabulary in self._lexicon.vocabularies.values():
            if any(target in (own.source, own.target) for own in vocabulary.mappings_of(source)):
                sets.append(f"{vocabulary.id} {vocabulary.version}")
        one_way = source not in self._lexicon.mapped(target, EQUIVALENT)
        return replace(self._step("mapping", target), match=mapping.kind, sets=tuple(sets), one_way=one_way)

    def _step(self, kind: StepKind, uri: str) -> Step:
        step = Step(kind, self._lexicon.label(uri, self._language), uri)
        if located := self._lexicon.locate(uri):
            return replace(step, thesaurus=located[0].id, release=located[0].version)
        return step

    def _rule_step(self, rule: Rule) -> Step:
        return Step("local_rule", rule.as_written(), one_way=rule.one_way, line=self._lines.get(rule))

    @cached_property
    def _lines(self) -> dict[Rule, int]:
        return rule_lines(self._stores.home.local_rules)


def _same_text(one: LabelForm, other: LabelForm) -> bool:
    return exact_key(one.text) == exact_key(other.text)


def _has_synonym(rule: Rule, form: LabelForm) -> bool:
    return not rule.one_way and any(_same_text(term, form) for term in rule.terms)
