"""Answers `synonyms report`: the pairs of terms that add the most records, where a false one hurts most."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from itertools import chain

from msgspec import Struct

from opac_search.errors import ParameterError
from opac_search.jobs.reports.synonym_explanation import Addition, SynonymExplainer
from opac_search.search.resources import SearchResources
from opac_search.stores import Stores
from opac_search.text.words import exact_key, words
from opac_search.thesaurus.lookup.lexicon import EQUIVALENT, Lexicon
from opac_search.thesaurus.lookup.synonyms import ANY_LANGUAGE, compile_synonyms

DEFAULT_LIMIT = 50
_COUNTED_FOR_EACH_LISTED = 4
_LEAST_COUNTED = 200
# A phrase is far rarer than its rarest word.
_PHRASE_SHARE = 0.1
# A frequent word has dozens of synonyms, which would fill the list.
_MOST_FOR_ONE_TERM = 3

_Estimate = tuple[float, str, str]  # records, the typed term and the added one


class SynonymRanking(Struct):
    """The result of `synonyms report`. The field names are its JSON keys."""

    pairs: list[Addition]  # the most records first
    candidates: int
    counted: int  # those with the highest estimates, which were searched
    made: datetime


def rank_synonyms(stores: Stores, resources: SearchResources, limit: int = DEFAULT_LIMIT) -> SynonymRanking:
    most = max(limit * _COUNTED_FOR_EACH_LISTED, _LEAST_COUNTED)
    estimates = [*_by_frequency(stores, resources), *_by_subject_usage(resources.lexicon, most)]
    chosen = _best(estimates, most)
    explainer = SynonymExplainer(stores, resources)
    found: dict[tuple[str, str], Addition] = {}
    for term, added in chosen:
        with suppress(ParameterError):  # The label is too long for a query.
            for addition in explainer.leading(term, added):
                if addition.effect:
                    found.setdefault((exact_key(addition.term), exact_key(addition.added)), addition)
    pairs = sorted(found.values(), key=lambda pair: (-pair.effect, pair.term, pair.added))
    return SynonymRanking(pairs[:limit], len(estimates), len(chosen), datetime.now(UTC))


def _best(estimates: list[_Estimate], most: int) -> list[tuple[str, str]]:
    chosen: list[tuple[str, str]] = []
    leading_to: dict[str, set[str]] = {}
    for _, term, added in sorted(estimates, reverse=True):
        terms = leading_to.setdefault(exact_key(added), set())
        if len(terms) < _MOST_FOR_ONE_TERM and exact_key(term) not in terms:
            terms.add(exact_key(term))
            chosen.append((term, added))
        if len(chosen) == most:
            break
    return chosen


def _by_frequency(stores: Stores, resources: SearchResources) -> Iterator[_Estimate]:
    """For each compiled rule: its most frequent term, as added to the most frequent of the others."""
    rules = list(_compiled_rules(stores, resources.lexicon))
    terms = {term: words(term) for triggers, added in rules for term in (*triggers, *added)}
    frequencies = resources.frequencies.of(set(chain.from_iterable(terms.values())), ["words"])
    records: dict[str, float] = {}
    for term, its_words in terms.items():
        rarest = min(map(frequencies.__getitem__, its_words), default=0)
        records[term] = rarest * _PHRASE_SHARE ** (len(its_words) - 1)
    for triggers, added in rules:
        frequent = max(added, key=records.__getitem__)
        others = [trigger for trigger in triggers if trigger != frequent]
        if others and records[frequent]:
            yield records[frequent], max(others, key=records.__getitem__), frequent


def _compiled_rules(stores: Stores, lexicon: Lexicon) -> Iterator[tuple[list[str], list[str]]]:
    """The triggers and the added terms of each live rule. Compiling them anew is slow."""
    try:
        text = (stores.home.synonym_sets / f"{ANY_LANGUAGE}.txt").read_text("utf-8")
    except (OSError, UnicodeError):
        text = compile_synonyms(lexicon).as_file(ANY_LANGUAGE)
    for line in text.splitlines():
        if line and not line.startswith("#"):
            left, _, right = line.partition(" => ")
            triggers = left.split(", ")
            yield triggers, [term for term in right.split(", ") if term and term not in triggers] or triggers


def _by_subject_usage(lexicon: Lexicon, most: int) -> Iterator[_Estimate]:
    """The most used subjects, each with the concepts of another name that are mapped to it."""
    for uri in lexicon.subject_usage.most_used(most):
        names = [form.text for form in lexicon.terms(uri)]
        records = lexicon.records_with(uri)
        for source in lexicon.mapped(uri, EQUIVALENT, incoming=True) if names else ():
            theirs = [form.text for form in lexicon.terms(source)]
            if theirs and exact_key(theirs[0]) not in map(exact_key, names):
                yield records, theirs[0], names[0]
