"""Translates the words of a query with the dictionary, and lets the catalogue choose among the terms."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, product

from msgspec import Struct

from opac_search.dictionary.lookup import Dictionary, Translation
from opac_search.dictionary.model import MAX_WORDS, OTHER_LANGUAGE
from opac_search.search.frequencies import Frequencies, language_fields
from opac_search.text.languages import ENGLISH, GERMAN, REGISTERED
from opac_search.text.words import LANGUAGES, exact_key, is_acronym, is_stop_word, loose_key
from opac_search.thesaurus.labels import LabelForm
from opac_search.thesaurus.lookup.lexicon import Lexicon
from opac_search.thesaurus.releases.vocabulary import LabelEntry

_CONSIDERED = 8
_KEPT = 4
_LEAST_CONFIDENCE = 0.3
# Only a phrase's rarest word is counted, which overstates how frequent the phrase is.
_PHRASE_DISCOUNT = 0.7
_JOINED_FOR_EACH_WORD = 3
_MOST_WORDS_TO_JOIN = 3
_CACHED_TERMS = 3_000

_Term = tuple[str, str]  # a word or phrase, and its language


class ChosenTranslation(Struct, frozen=True):
    """A translation that the dictionary offers and the catalogue's records use."""

    form: LabelForm
    confidence: float  # from 0 to 1
    entries: tuple[LabelEntry, ...]  # the thesaurus labels that it is


class TranslatedSpan(Struct, frozen=True):
    """Adjacent words of the query with their translations. A split compound has a list for each part."""

    positions: range
    text: str
    parts: tuple[tuple[ChosenTranslation, ...], ...]


class QueryTranslator:
    """Translates queries. It caches its choices, so each generation of the catalogue gets a new one."""

    def __init__(self, dictionary: Dictionary, frequencies: Frequencies, lexicon: Lexicon) -> None:
        self._dictionary = dictionary
        self._frequencies = frequencies
        self._lexicon = lexicon
        self._chosen: dict[_Term, tuple[ChosenTranslation, ...]] = {}

    def translate(self, words: Sequence[str]) -> list[TranslatedSpan]:
        """Phrases first, then single words, then the parts of compounds that the dictionary lacks."""
        if not self._dictionary:
            return []
        languages = self._languages(words)
        wanted: list[tuple[range, list[_Term]]] = []
        names = self._frequencies.mostly_names(words)
        for positions in _spans(words):
            text = " ".join(words[positions.start : positions.stop])
            if text in names:
                continue
            listed_in = [language for language in LANGUAGES if self._dictionary.translations(text, language)]
            likely = [language for language in listed_in if language in languages]
            for language in likely or listed_in:
                wanted.append((positions, [(text, language)]))
            if not listed_in and len(positions) == 1 and GERMAN.code in languages:
                compound_parts = self._dictionary.compound_parts(text)
                wanted.append((positions, [(part, GERMAN.code) for part in compound_parts]))
        chosen = self._choose(chain.from_iterable(terms for _, terms in wanted))
        spans = []
        for positions, terms in wanted:
            parts = tuple(chosen[term] for term in terms)
            if parts and all(parts):
                spans.append(
                    TranslatedSpan(positions, " ".join(words[positions.start : positions.stop]), parts)
                )
        if ENGLISH.code in languages and len(words) <= _MOST_WORDS_TO_JOIN:
            spans += self._german_compounds(words)
        return spans

    def _languages(self, words: Sequence[str]) -> tuple[str, ...]:
        """The languages that the query may be in, by its words and not by the language of the pages."""
        votes = dict.fromkeys(LANGUAGES, 0.0)
        in_titles = {language: self._frequencies.of(words, [f"title_{language}"]) for language in LANGUAGES}
        for word in words:
            records = sum(in_titles[language][word] for language in LANGUAGES)
            for rules in REGISTERED:
                is_known = word.lower() in rules.stop_words or self._dictionary.translations(word, rules.code)
                votes[rules.code] += bool(is_known) + in_titles[rules.code][word] / (records + 2)
        most = max(votes.values())
        return tuple(language for language in LANGUAGES if votes[language] > most - 0.7)

    def _choose(self, terms: Iterable[_Term]) -> dict[_Term, tuple[ChosenTranslation, ...]]:
        if len(self._chosen) > _CACHED_TERMS:
            self._chosen = {}
        cache, wanted = self._chosen, list(terms)  # another thread may replace the cache
        for language, target in OTHER_LANGUAGE.items():
            offered = {
                term: self._dictionary.translations(*term)[:_CONSIDERED]
                for term in wanted
                if term[1] == language and term not in cache
            }
            texts = [translation.text for translation in chain.from_iterable(offered.values())]
            frequencies = self._frequencies.of(texts, language_fields(target))
            for term, translations in offered.items():
                cache[term] = self._best(term[0], translations, frequencies, target)
        return {term: cache[term] for term in wanted}

    def _best(
        self, typed: str, offered: Sequence[Translation], frequencies: dict[str, int], language: str
    ) -> tuple[ChosenTranslation, ...]:
        """The translations that are central in the dictionary and that records use, best first."""
        labels = self._labels([translation.text for translation in offered], language)
        scores = {}
        for translation in offered:
            text = translation.text
            if self._lexicon.local.blocks_pair(typed, text):
                continue
            records = frequencies[text]
            if not records and labels[text]:  # Records may name a subject by its URI alone.
                records = self._lexicon.subject_usage.records([entry.uri for entry in labels[text]])
            # A catalogue with no records serves another system's queries, and cannot choose.
            if (records or not self._frequencies.records) and not is_stop_word(text):
                discount = _PHRASE_DISCOUNT if " " in text else 1.0
                scores[text] = translation.weight * discount * math.sqrt(math.log(2 + records))
        ranked = sorted(scores, key=lambda text: -scores[text])
        chosen: list[ChosenTranslation] = []
        keys = set()
        for text in ranked:
            confidence = scores[text] / scores[ranked[0]]
            is_new = exact_key(text) != exact_key(typed) and loose_key(text) not in keys
            if not is_new or confidence < _LEAST_CONFIDENCE or len(chosen) == _KEPT:
                continue
            keys.add(loose_key(text))
            form = LabelForm(text, language, "alternative")
            is_hidden = bool(labels[text]) and all(entry.form.kind == "hidden" for entry in labels[text])
            if not is_hidden and not self._lexicon.local.blocks(form):
                chosen.append(ChosenTranslation(form, confidence, labels[text]))
        return tuple(chosen)

    def _labels(self, texts: list[str], language: str) -> dict[str, tuple[LabelEntry, ...]]:
        """The thesaurus labels that each text is."""
        by_key: dict[str, list[LabelEntry]] = {}
        for entry in self._lexicon.entries(list(set(map(loose_key, texts)))) if texts else ():
            if entry.form.language in (language, ""):
                by_key.setdefault(exact_key(entry.form.text), []).append(entry)
        return {text: tuple(by_key.get(exact_key(text), ())) for text in texts}

    def _german_compounds(self, words: Sequence[str]) -> list[TranslatedSpan]:
        """Kapitalmarktrecht for "capital market law", if records have that word."""
        offered = {}
        for positions in _spans(words):
            if len(positions) > 1:
                offered[positions] = self._joined(words[positions.start : positions.stop])
        texts = [translation.text for translation in chain.from_iterable(offered.values())]
        frequencies = self._frequencies.of(texts, ["words"])
        spans = []
        for positions, translations in offered.items():
            text = " ".join(words[positions.start : positions.stop])
            in_use = [translation for translation in translations if frequencies[translation.text]]
            if chosen := self._best(text, in_use, frequencies, GERMAN.code):
                spans.append(TranslatedSpan(positions, text, (chosen,)))
        return spans

    def _joined(self, words: Sequence[str]) -> list[Translation]:
        compounds = []
        for cut in range(1, len(words)):
            start, end = " ".join(words[:cut]), " ".join(words[cut:])
            modifiers = self._dictionary.translations(start, ENGLISH.code)[:_JOINED_FOR_EACH_WORD]
            heads = self._dictionary.translations(end, ENGLISH.code)[:_JOINED_FOR_EACH_WORD]
            for modifier, link, head in product(modifiers, GERMAN.compounds.links_for_joining, heads):
                text = (modifier.text + link + head.text).capitalize()
                if text.isalpha():
                    compounds.append(Translation(text, modifier.weight * head.weight))
        return compounds


def _spans(words: Sequence[str]) -> Iterator[range]:
    """The runs of words that a dictionary may have, longest first. None starts or ends with a stop word."""
    can_bound = [word.isalpha() and not is_stop_word(word) and not is_acronym(word) for word in words]
    for length in range(min(MAX_WORDS, len(words)), 0, -1):
        for start in range(len(words) - length + 1):
            if can_bound[start] and can_bound[start + length - 1]:
                yield range(start, start + length)
