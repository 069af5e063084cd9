"""Compiles the lexicon into synonym rules in Solr format, for engines that others query."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import accumulate, chain, combinations, filterfalse

from msgspec import Struct

from opac_search.text.words import LANGUAGES, WORD, exact_key, loose_key
from opac_search.thesaurus.labels import LabelForm, search_forms
from opac_search.thesaurus.lookup.lexicon import EQUIVALENT, Lexicon
from opac_search.thesaurus.lookup.local_rules import LocalRules
from opac_search.thesaurus.model import Concept
from opac_search.thesaurus.releases.vocabulary import Vocabulary, decode_concept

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
    is_one_way: bool  # an entry term or an acronym


_Group = list[_Term]
# For each language and each word of it, the groups that it belongs to.
_Meanings = dict[str, dict[str, list[int]]]


def compile_synonyms(lexicon: Lexicon, check_labels: bool = True) -> SynonymSets:
    """Without `check_labels` the rules are the same, but only the concepts that can have one are read."""
    warnings: list[str] = []
    covered: set[str] = set()
    links = filterfalse(lexicon.corrections.withdraws, lexicon.mapping_store.equivalences())
    mapped = set(chain.from_iterable(labelled_pairs(lexicon, ((link.source, link.target) for link in links))))
    groups = {}
    for id, vocabulary in lexicon.vocabularies.items():
        concepts = vocabulary.concepts() if check_labels else _concepts_with_synonyms(vocabulary, mapped)
        found_forms = _groups(lexicon, vocabulary, concepts, mapped, covered, warnings)
        groups[id] = [_terms(forms, lexicon) for forms in found_forms]
    meanings = _meanings(chain.from_iterable(groups.values()))
    local = sorted(set(compile_local_rules(lexicon)))
    rules = {language: {LOCAL: local} for language in meanings}
    for id, found in groups.items():
        for language, compiled in _rules_by_language(found, meanings, lexicon.local).items():
            rules[language][id] = sorted(compiled)
    return SynonymSets(rules, warnings)


def labelled_pairs(lexicon: Lexicon, pairs: Iterable[tuple[str, str]]) -> Iterator[tuple[str, str]]:
    """The mapped pairs whose concepts both have labels. A class that is only a number affects no rule."""

    @cache
    def has_labels(uri: str) -> bool:
        return bool(lexicon.locate(uri) or lexicon.concept(uri).labels)

    return ((source, target) for source, target in pairs if has_labels(target) and has_labels(source))


def _concepts_with_synonyms(vocabulary: Vocabulary, mapped: set[str]) -> Iterator[Concept]:
    """In the release's order: those with several terms, predecessors or mappings.

    A label with a qualifier has two rows, of which one is ambiguous, and is still one term.
    """
    statement = """
        SELECT body FROM concepts WHERE uri IN (
            SELECT uri FROM labels GROUP BY uri HAVING count(*) > 2 OR (count(*) = 2 AND NOT max(ambiguous))
            UNION SELECT successor FROM successions
            UNION SELECT source FROM mappings UNION SELECT target FROM mappings
            UNION SELECT value FROM json_each(?)
        ) ORDER BY rowid
    """
    for (body,) in vocabulary.file.execute(statement, json.dumps(list(mapped))):
        yield decode_concept(body)


def _groups(
    lexicon: Lexicon,
    vocabulary: Vocabulary,
    concepts: Iterable[Concept],
    mapped: set[str],
    covered: set[str],
    warnings: list[str],
) -> Iterator[list[LabelForm]]:
    """The terms of each descriptor, with those of its equivalents and of the concepts that it replaces."""
    for concept in concepts:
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


def _rules_by_language(groups: list[_Group], meanings: _Meanings, local: LocalRules) -> dict[str, set[str]]:
    rules: dict[str, set[str]] = {language: set() for language in meanings}
    for group in groups:
        # Most groups have the same rules in every language.
        compiled: dict[frozenset[_Term], list[str]] = {}
        for language, known in meanings.items():
            misleading = frozenset(
                term
                for term in group
                if term.is_one_way
                or (term.loose in known and term.language and id(group) not in known[term.loose])
            )
            if misleading not in compiled:
                compiled[misleading] = _rules(group, misleading, local)
            rules[language].update(compiled[misleading])
    return rules


def _rules(group: _Group, misleading: frozenset[_Term], local: LocalRules) -> list[str]:
    """One rule of equivalents, and a rule for each term that leads to those but must not be added."""
    safe = _distinct([term for term in group if term not in misleading] if misleading else group)
    one_way = [text for text in _distinct(misleading) if text not in safe]
    return [*_equivalents(safe, local), *_leading_to(one_way, safe, local)]


def _equivalents(terms: list[str], local: LocalRules) -> list[str]:
    """If two of the terms are a blocked pair, each term gets a rule of its own."""
    if local.blocked_pairs and any(local.blocks_pair(*pair) for pair in combinations(terms, 2)):
        return _leading_to(terms, terms, local)
    return [", ".join(terms)] if len(terms) > 1 else []


def _leading_to(triggers: list[str], terms: list[str], local: LocalRules) -> list[str]:
    rules = []
    for trigger in triggers:
        added = [term for term in terms if term != trigger and not local.blocks_pair(trigger, term)]
        if added:
            rules.append(f"{trigger} => {', '.join([trigger, *added])}")
    return rules


def compile_local_rules(lexicon: Lexicon) -> Iterator[str]:
    for uri, rule in lexicon.rules().items():
        labels = chain.from_iterable(map(lexicon.terms, lexicon.named_by(uri)))
        triggers = [form for form in rule.triggers if not lexicon.local.blocks(form)]
        # The admin's own terms count as written. Those of the concepts that they name keep their direction.
        forms = [*lexicon.terms(uri), *(form for form in labels if not lexicon.is_one_way(form))]
        terms = _distinct(_terms(forms, lexicon))
        if rule.one_way:
            yield from _leading_to(_distinct(_terms(triggers, lexicon)), terms, lexicon.local)
        else:
            yield from _equivalents(terms, lexicon.local)


def _terms(forms: Iterable[LabelForm], lexicon: Lexicon) -> list[_Term]:
    """The forms as terms. A space replaces the characters of the rule syntax, which no analyzer indexes."""
    terms = []
    for form in forms:
        spelled = " ".join(_RULE_SYNTAX.sub(" ", form.text.lower()).split())
        is_one_way = lexicon.is_one_way(form)
        terms.append(_Term(spelled, exact_key(spelled), loose_key(form.text), form.language, is_one_way))
    return terms


def _distinct(terms: Iterable[_Term]) -> list[str]:
    return sorted({term.exact: term.spelled.lstrip("# ") for term in sorted(terms) if term.exact}.values())
