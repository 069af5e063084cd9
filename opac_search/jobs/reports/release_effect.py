"""What a change of release would do to the records, rules and mappings of one catalogue."""

from collections.abc import Iterator

from msgspec import Struct

from opac_search.text.words import exact_key, loose_key
from opac_search.thesaurus.labels import LabelForm, lookup_forms
from opac_search.thesaurus.lookup.lexicon import EQUIVALENT, Lexicon
from opac_search.thesaurus.lookup.synonyms import ANY_LANGUAGE, compile_synonyms
from opac_search.thesaurus.lookup.thesauri import Thesauri
from opac_search.thesaurus.model import Concept, MappingKind
from opac_search.thesaurus.releases.vocabulary import Vocabulary
from opac_search.thesaurus.review.changes import Diff, NamedConcept, Retired, naming


class RuleChanges(Struct):
    """The synonym rules that a release adds and removes, in Solr format. A changed rule is in both."""

    added: list[str]
    removed: list[str]


class RetiredInUse(NamedConcept):
    """A retired descriptor that records still use."""

    successors: list[NamedConcept]
    records: int  # those indexed with the concept itself
    mapped_records: int  # those indexed with an equivalent or narrower concept, counted once for each


class StaleRule(Struct):
    """A local synonym rule with terms that the new release no longer has."""

    rule: str
    terms: list[str]  # those that were labels of a live descriptor, and no longer are


class StaleMapping(NamedConcept):
    """A mapping from a retired concept. The inherited fields name that concept."""

    kind: MappingKind
    target: NamedConcept
    successors: list[NamedConcept]  # with none, the mapping leads nowhere


class _Excerpt(Vocabulary):
    """A view of a vocabulary that can look up every concept, but lists only the given ones."""

    def __init__(self, whole: Vocabulary, uris: list[str]) -> None:
        super().__init__(whole.id, whole.version, whole.file.path)
        self._uris = uris

    def concepts(self) -> Iterator[Concept]:
        return filter(None, map(self.concept, self._uris))


def rule_changes(old: Lexicon, new: Lexicon, id: str) -> RuleChanges:
    """Compares the compiled synonyms. Of other thesauri, only mapped equivalents can change."""
    equivalents: set[str] = set()
    for lexicon in (old, new):
        for concept in lexicon.vocabularies[id].concepts():
            equivalents.update(lexicon.mapped(concept.uri, EQUIVALENT))
    before, after = (_rules(lexicon, id, sorted(equivalents)) for lexicon in (old, new))
    return RuleChanges(sorted(after - before), sorted(before - after))


def _rules(lexicon: Lexicon, id: str, equivalents: list[str]) -> set[str]:
    vocabularies = [v if v.id == id else _Excerpt(v, equivalents) for v in lexicon.vocabularies.values()]
    thesauri = Thesauri(vocabularies, lexicon.mapping_store)
    sets = compile_synonyms(Lexicon(thesauri, lexicon.subject_usage, lexicon.local))
    return {rule for rules in sets.rules[ANY_LANGUAGE].values() for rule in rules}


def retired_in_use(retired: list[Retired], old: Lexicon) -> list[RetiredInUse]:
    """The retired descriptors that records use, most records first."""
    found = [
        RetiredInUse(
            entry.uri,
            entry.labels,
            entry.notation,
            entry.successors,
            old.records_with(entry.uri),
            old.subject_usage.records(old.mapped(entry.uri, (*EQUIVALENT, "narrow"))),
        )
        for entry in retired
    ]
    in_use = (entry for entry in found if entry.records or entry.mapped_records)
    return sorted(in_use, key=lambda entry: -entry.records - entry.mapped_records)


def stale_rules(old: Lexicon, new: Lexicon) -> Iterator[StaleRule]:
    for rule in old.local.rules:
        forms = dict.fromkeys((*rule.triggers, *rule.terms))
        if lost := [form.text for form in forms if _is_label(form, old) and not _is_label(form, new)]:
            yield StaleRule(rule.as_written(), lost)


def stale_blocks(old: Lexicon, new: Lexicon, former: Vocabulary) -> list[str]:
    """The blocked labels that the new release lacks, spelt as in the former release."""
    if not old.local.blocked:
        return []
    labels = (label for concept in former.concepts() for label in concept.labels)
    blocked = (form for label in labels for form in lookup_forms(label) if old.local.blocks(form))
    lost = (form for form in blocked if any(_named_by(form, old)) and not any(_named_by(form, new)))
    return sorted({form.text for form in lost})


def stale_mappings(diff: Diff, old: Lexicon, new: Lexicon) -> list[StaleMapping]:
    """The mappings of newly retired concepts, those without a successor first."""
    found = [
        StaleMapping(
            entry.uri,
            entry.labels,
            entry.notation,
            mapping.kind,
            NamedConcept(*naming(old.concept(mapping.target))),
            entry.successors,
        )
        for entry in (*diff.concepts.retired, *diff.categories.retired)
        for mapping in new.mappings(entry.uri)
    ]
    return sorted(found, key=lambda mapping: bool(mapping.successors))


def _is_label(form: LabelForm, lexicon: Lexicon) -> bool:
    return any(not lexicon.concept(uri).retired for uri in _named_by(form, lexicon))


def _named_by(form: LabelForm, lexicon: Lexicon) -> Iterator[str]:
    for vocabulary in lexicon.vocabularies.values():
        for entry in vocabulary.entries([loose_key(form.text)]):
            languages = {form.language, entry.form.language} - {""}
            if len(languages) < 2 and exact_key(entry.form.text) == exact_key(form.text):
                yield entry.uri
