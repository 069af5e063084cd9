"""Compiles the lexicon into synonym rules in Solr format, for engines that others query."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import accumulate, chain

from msgspec import Struct

from opac_search.text.words import LANGUAGES, WORD, exact_key, is_acronym, is_function_word, loose_key
from opac_search.thesaurus.labels import LabelForm, search_forms
from opac_search.thesaurus.lookup.lexicon import EQUIVALENT, Lexicon
from opac_search.thesaurus.model import Concept
from opac_search.thesaurus.releases.vocabulary import Vocabulary

LOCAL = "local rules"
ANY_LANGUAGE = "all"
_RULE_SYNTAX = re.compile(r"=>|[,\\]|^[#\s]+")


class SynonymSets(Struct):
    """The compiled synonym rules, and warnings about labels that cannot be searched."""

    # By the language of the text that they are for, then by origin: the local rules, then each thesaurus.
    rules: dict[str, dict[str, list[str]]]
    warnings: list[str]

    def as_file(self, language: str) -> str:
        sections = [
            f"# {origin}\n" + "\n".join(rules) for origin, rules in self.rules[language].items() if rules
        ]
        return (
            "\n\n".join(["# Compiled by opac-search. Edit local-rules.txt, not this file.", *sections]) + "\n"
        )

    def within(self, limit: int) -> tuple[dict[str, list[str]], list[str]]:
        """The sets for German and English text, and the origins left out because they do not fit whole."""
        sets: dict[str, list[str]] = {language: [] for language in LANGUAGES}
        left_out = []
        for origin in self.rules[ANY_LANGUAGE]:
            if any(len(sets[key]) + len(self.rules[key][origin]) > limit for key in LANGUAGES):
                left_out.append(origin)
                continue
            for language in LANGUAGES:
                sets[language] += self.rules[language][origin]
        return sets, left_out


class _Term(Struct, frozen=True, order=True, gc=False):
    """A label form as a rule spells it, with its keys."""

    spelled: str
    exact: str
    loose: str
    language: str
    loses_capitals: bool  # which tell IT from "it"


_Group = list[_Term]
# For each language and each word of it, the groups that it belongs to.
_Meanings = dict[str, dict[str, list[int]]]


def compile_synonyms(lexicon: Lexicon) -> SynonymSets:
    warnings: list[str] = []
    covered: set[str] = set()
    mapped = set(chain.from_iterable(labelled_pairs(lexicon, lexicon.mapping_store.equivalent_pairs())))
    groups = {
        id: list(map(_terms, _groups(lexicon, vocabulary, mapped, covered, warnings)))
        for id, vocabulary in lexicon.vocabularies.items()
    }
    meanings = _meanings(chain.from_iterable(groups.values()))
    local = sorted(set(compile_local_rules(lexicon)))
    rules = {language: {LOCAL: local} for language in meanings}
    for id, found in groups.items():
        for language, compiled in _rules_by_language(found, meanings).items():
            rules[language][id] = sorted(compiled)
    return SynonymSets(rules, warnings)


def labelled_pairs(lexicon: Lexicon, pairs: Iterable[tuple[str, str]]) -> Iterator[tuple[str, str]]:
    """The mapped pairs whose concepts both have labels. A class that is only a number affects no rule."""

    @cache
    def has_labels(uri: str) -> bool:
        return bool(lexicon.locate(uri) or lexicon.concept(uri).labels)

    return ((source, target) for source, target in pairs if has_labels(target) and has_labels(source))


def _groups(
    lexicon: Lexicon, vocabulary: Vocabulary, mapped: set[str], covered: set[str], warnings: list[str]
) -> Iterator[list[LabelForm]]:
    """The terms of each descriptor, with those of its equivalents and of the concepts that it replaces."""
    for concept in vocabulary.concepts():
        if concept.is_category or concept.retired:
            continue
        warnings += [
            f"The label “{label.text}” of {concept.uri} has no letter or digit, and cannot be searched."
            for label in concept.labels
            if not WORD.search(label.text)
        ]
        has_equivalents = concept.uri in mapped or vocabulary.mappings_of(concept.uri)
        predecessors = vocabulary.predecessors(concept.uri)
        is_paired = has_equivalents and concept.uri not in covered
        if not (is_paired or predecessors or _has_several_terms(concept)):
            continue
        equivalents = lexicon.mapped(concept.uri, EQUIVALENT) if has_equivalents else []
        # A rule of equivalents would work backwards too.
        equivalents = [
            uri for uri in equivalents if uri in lexicon.mapped(concept.uri, EQUIVALENT, incoming=True)
        ]
        covered.update(equivalents)
        uris = [concept.uri, *equivalents, *predecessors]
        yield list(chain.from_iterable(map(lexicon.terms, uris)))


def _has_several_terms(concept: Concept) -> bool:
    counts = accumulate(len(search_forms(label)) for label in concept.labels)
    return any(count > 1 for count in counts)


def _meanings(groups: Iterable[_Group]) -> _Meanings:
    meanings: _Meanings = {language: defaultdict(list) for language in (*LANGUAGES, ANY_LANGUAGE)}
    for group in groups:
        for term in group:
            if term.language:
                meanings[term.language][term.loose].append(id(group))
    return meanings


def _rules_by_language(groups: list[_Group], meanings: _Meanings) -> dict[str, set[str]]:
    rules: dict[str, set[str]] = {language: set() for language in meanings}
    for group in groups:
        # Most groups have the same rules in every language.
        compiled: dict[frozenset[_Term], list[str]] = {}
        for language, known in meanings.items():
            misleading = frozenset(
                term
                for term in group
                if term.loses_capitals
                or (term.loose in known and term.language and id(group) not in known[term.loose])
            )
            if misleading not in compiled:
                compiled[misleading] = _rules(group, misleading)
            rules[language].update(compiled[misleading])
    return rules


def _rules(group: _Group, misleading: frozenset[_Term]) -> list[str]:
    """One rule of equivalents. A term that would find the wrong text only leads to the others."""
    safe = _distinct([term for term in group if term not in misleading] if misleading else group)
    rules = [", ".join(safe)] if len(safe) > 1 else []
    if safe and misleading:
        left = [text for text in _distinct(misleading) if text not in safe]
        if left:
            rules.append(_one_way(left, safe))
    return rules


def compile_local_rules(lexicon: Lexicon) -> Iterator[str]:
    for uri, rule in lexicon.rules().items():
        labels = chain.from_iterable(map(lexicon.terms, lexicon.named_by(uri)))
        triggers = _spell(form for form in rule.triggers if not lexicon.local.blocks(form))
        terms = _spell([*lexicon.terms(uri), *labels])
        if not rule.one_way and len(terms) > 1:
            yield ", ".join(terms)
        elif rule.one_way and triggers and terms:
            yield from (_one_way([trigger], terms) for trigger in triggers)


def _one_way(left: list[str], right: list[str]) -> str:
    return f"{', '.join(left)} => {', '.join(dict.fromkeys([*left, *right]))}"


def _spell(forms: Iterable[LabelForm]) -> list[str]:
    return _distinct(_terms(forms))


def _terms(forms: Iterable[LabelForm]) -> list[_Term]:
    """The forms as terms. A space replaces the characters of the rule syntax, which no analyzer indexes."""
    terms = []
    for form in forms:
        text, lower = form.text, form.text.lower()
        spelled = " ".join(_RULE_SYNTAX.sub(" ", lower).split())
        loses_capitals = (len(text) == 2 or is_function_word(lower)) and is_acronym(text)
        terms.append(_Term(spelled, exact_key(spelled), loose_key(text), form.language, loses_capitals))
    return terms


def _distinct(terms: Iterable[_Term]) -> list[str]:
    return sorted({term.exact: term.spelled.lstrip("# ") for term in sorted(terms) if term.exact}.values())
