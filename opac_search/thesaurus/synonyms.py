"""Compiles the lexicon into synonym rules in Solr format, for engines that others query."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

from msgspec import Struct

from opac_search.text.words import LANGUAGES, exact_key, is_acronym, is_function_word, loose_key, words
from opac_search.thesaurus.labels import Form, search_forms
from opac_search.thesaurus.lexicon import EQUIVALENT, Lexicon
from opac_search.thesaurus.vocabulary import Vocabulary

LOCAL = "local rules"
ANY_LANGUAGE = "all"
_RULE_SYNTAX = re.compile(r"=>|[,\\]|^[#\s]+")


class SynonymSets(Struct):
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


def compile_synonyms(lexicon: Lexicon) -> SynonymSets:
    warnings: list[str] = []
    covered: set[str] = set()
    mapped = lexicon.concordance.equivalent_uris()
    groups = {
        id: list(_groups(lexicon, vocabulary, mapped, covered, warnings))
        for id, vocabulary in lexicon.vocabularies.items()
    }
    meanings = _meanings(group for found in groups.values() for group in found)
    local = sorted(set(compile_local_rules(lexicon)))
    rules = {
        language: {LOCAL: local}
        | {
            id: sorted({rule for group in found for rule in _rules(group, language, meanings)})
            for id, found in groups.items()
        }
        for language in (*LANGUAGES, ANY_LANGUAGE)
    }
    return SynonymSets(rules, warnings)


def _groups(
    lexicon: Lexicon, vocabulary: Vocabulary, mapped: set[str], covered: set[str], warnings: list[str]
) -> Iterator[list[Form]]:
    """The terms of each descriptor, with those of its equivalents and of the concepts that it replaces."""
    for concept in vocabulary.concepts():
        if concept.is_category or concept.retired:
            continue
        warnings += [
            f"The label “{label.text}” of {concept.uri} has no letter or digit, and cannot be searched."
            for label in concept.labels
            if not any(map(str.isalnum, label.text))
        ]
        has_equivalents = concept.uri in mapped or vocabulary.mappings_of(concept.uri)
        predecessors = vocabulary.predecessors(concept.uri)
        own_terms = sum(len(search_forms(label)) for label in concept.labels)
        if own_terms < 2 and not predecessors and (concept.uri in covered or not has_equivalents):
            continue
        equivalents = lexicon.mapped(concept.uri, EQUIVALENT) if has_equivalents else []
        # A rule of equivalents would work backwards too.
        equivalents = [
            uri for uri in equivalents if uri in lexicon.mapped(concept.uri, EQUIVALENT, incoming=True)
        ]
        covered.update(equivalents)
        uris = [concept.uri, *equivalents, *predecessors]
        yield [form for uri in uris for form in lexicon.terms(uri)]


def _meanings(groups: Iterable[list[Form]]) -> dict[tuple[str, str], set[int]]:
    """Which groups each word belongs to in each language."""
    meanings = defaultdict(set)
    for group in groups:
        for form in group:
            meanings[loose_key(form.text), form.language].add(id(group))
    return meanings


def _rules(group: list[Form], language: str, meanings: dict[tuple[str, str], set[int]]) -> Iterator[str]:
    """One rule of equivalents. A term that would find the wrong text only leads to the others."""

    def misleads(form: Form) -> bool:
        # Analysis loses the capitals that tell IT from "it".
        if is_acronym(form.text) and (len(form.text) == 2 or is_function_word(form.text.lower())):
            return True
        others = meanings.get((loose_key(form.text), language))
        return form.language not in (language, "") and others is not None and id(group) not in others

    sound = _spell(form for form in group if not misleads(form))
    misleading = [term for term in _spell(filter(misleads, group)) if term not in sound]
    if len(sound) > 1:
        yield ", ".join(sound)
    if sound and misleading:
        yield _one_way(misleading, sound)


def compile_local_rules(lexicon: Lexicon) -> Iterator[str]:
    for uri, rule in lexicon.rules().items():
        labels = [form for named in lexicon.named_by(uri) for form in lexicon.terms(named)]
        triggers = _spell(form for form in rule.triggers if not lexicon.local.blocks(form))
        terms = _spell([*lexicon.terms(uri), *labels])
        if not rule.one_way and len(terms) > 1:
            yield ", ".join(terms)
        elif rule.one_way and triggers and terms:
            yield from (_one_way([trigger], terms) for trigger in triggers)


def _one_way(left: list[str], right: list[str]) -> str:
    return f"{', '.join(left)} => {', '.join(dict.fromkeys([*left, *right]))}"


def _spell(forms: Iterable[Form]) -> list[str]:
    """No analyzer indexes the characters of the rule syntax, so a space stands in for them."""
    texts = sorted(" ".join(_RULE_SYNTAX.sub(" ", form.text.lower()).split()) for form in forms)
    return sorted({exact_key(text): text.lstrip("# ") for text in texts if words(text)}.values())
