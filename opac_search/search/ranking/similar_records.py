"""Finds the records that are similar to a given one, in both languages."""

from collections.abc import Iterator
from itertools import islice
from math import log

from msgspec import Struct

from opac_search.engines.base import EngineQuery
from opac_search.engines.plan import EVERYTHING, AllOf, AnyOf, Between, Clause, Keys, Scaled
from opac_search.index.works import work_key
from opac_search.records.model import Record
from opac_search.records.store import StoredRecord
from opac_search.search.planning.readings import Reading, readings_of
from opac_search.search.planning.text_clauses import evidence, label_text, typed_text
from opac_search.search.query.label_matching import LabelMatch, match_labels
from opac_search.search.searcher import Searcher
from opac_search.subjects.notations import notation_key
from opac_search.text.language_detection import languages_of
from opac_search.text.uris import subject_key
from opac_search.text.words import EVERYDAY_WORDS, LANGUAGES, exact_key, is_acronym, words
from opac_search.thesaurus.labels import LabelForm
from opac_search.thesaurus.releases.vocabulary import LabelEntry

# These bound the query at about 500 clauses, and Elasticsearch takes at least 1,024.
_SUBJECTS = 8
_NOTATIONS = 4
_TITLE_WORDS = 30
_TITLE_TRAITS = 10
_READINGS = 2
_LABELS_IN_A_LANGUAGE = 2

# What each trait counts, before its rarity. A shared subject counts 1.
_NOTATION = 0.5
_TITLE_CONCEPT = 0.8
_TITLE_WORD = 0.55
_SUBTITLE = 0.7  # times the two above
_FURTHER_LABEL = 0.2

_SPARE_CANDIDATES = 40  # for editions and copies, which are left out
# A record gives way to one in the rarer language that scores at least this share of its own score.
_GOOD_ENOUGH = 0.5

_GERMAN = Keys("language", ("de",))


class _Candidate(Struct):
    score: float
    stored: StoredRecord


def similar_records(searcher: Searcher, stored: StoredRecord, limit: int) -> list[StoredRecord]:
    """The most similar first. No two have the same title or work, and none has the record's own."""
    traits = _weighted_by_rarity(searcher, _traits(searcher, stored.record))
    if not traits:
        return []
    query = AllOf((AnyOf(traits),), excluded=(Between("number", stored.number, stored.number),))
    seen = {exact_key(stored.record.title), work_key(stored)}
    sides = [
        list(islice(_candidates(searcher, query, language, seen, limit), limit))
        for language in (_GERMAN, AllOf(excluded=(_GERMAN,)))
    ]
    return [candidate.stored for candidate in _mixed(sides, limit)]


def _traits(searcher: Searcher, record: Record) -> list[Clause]:
    """A clause for each thing that another record may have in common with this one."""
    keys = [subject_key(subject.uri, subject.label) for subject in record.subjects[:_SUBJECTS]]
    unnamed = LabelForm("", "", "preferred")  # a subject is known by its URI, not by a matched label
    subjects = readings_of([LabelEntry("", key, unnamed) for key in keys], searcher.lexicon, searcher.graph)
    notations = dict.fromkeys(notation_key(each.scheme, each.notation) for each in record.notations)
    in_title = _title_traits(searcher, record, {reading.uri for reading in subjects})
    return [
        *(_concept(searcher, reading) for reading in subjects),
        *(Keys("notations", (key,), _NOTATION) for key in islice(notations, _NOTATIONS)),
        *islice(dict.fromkeys(in_title), _TITLE_TRAITS),
    ]


def _title_traits(searcher: Searcher, record: Record, subjects: set[str]) -> Iterator[Clause]:
    languages = languages_of(record.title, (record.language,) if record.language in LANGUAGES else LANGUAGES)
    language = languages[0] if len(languages) == 1 else None
    main_title = words(record.title.partition(" : ")[0])
    for label_match in match_labels(words(record.title)[:_TITLE_WORDS], searcher.lexicon, language):
        entries = [entry for entry in label_match.entries if entry.form.language in (*languages, "")]
        readings = readings_of(entries, searcher.lexicon, searcher.graph)
        if not _is_content_word(label_match) or any(reading.uri in subjects for reading in readings):
            continue
        clauses = [evidence(typed_text(label_match.text, None))]
        clauses += [_concept(searcher, reading) for reading in readings[:_READINGS]]
        weight = _TITLE_CONCEPT if readings else _TITLE_WORD
        place = 1.0 if label_match.words[0] in main_title else _SUBTITLE
        yield Scaled(AnyOf(tuple(clauses), others=0), weight * place)


def _is_content_word(label_match: LabelMatch) -> bool:
    text = label_match.text
    return is_acronym(text) or (len(text) > 2 and text[0].isalpha() and text.lower() not in EVERYDAY_WORDS)


def _concept(searcher: Searcher, reading: Reading) -> Clause:
    """The concept or an equivalent as a subject, or its labels in the title."""
    same = tuple({uri: None for concept in reading.concepts for uri in searcher.graph.same(concept)})
    clauses: list[Clause] = [Keys("concepts", same, 1.0)] if same else []
    for languages in (("de", ""), ("en",)):
        terms = [term for term in reading.terms if term.form.language in languages]
        for term in terms[:_LABELS_IN_A_LANGUAGE]:
            clauses += label_text(term.form, term.weight, "title")
    return AnyOf(tuple(clauses), others=_FURTHER_LABEL)


def _weighted_by_rarity(searcher: Searcher, traits: list[Clause]) -> tuple[Clause, ...]:
    """Scales each clause by its inverse document frequency, which a plan's scores leave out."""
    everything, *counts = searcher.engine.count([EVERYTHING, *traits])
    counted = zip(traits, counts, strict=True)
    return tuple(Scaled(trait, log(1 + everything / records)) for trait, records in counted if records)


def _candidates(
    searcher: Searcher, query: Clause, language: Clause, seen: set[object], limit: int
) -> Iterator[_Candidate]:
    """The best hits in one language whose title and work key are not yet in `seen`."""
    engine_query = EngineQuery(query, {"language": language}, limit=limit + _SPARE_CANDIDATES)
    hits = searcher.engine.search(engine_query).hits
    stored = searcher.records.by_number([number for number, _ in hits])
    for number, score in hits:
        keys = (
            {exact_key(stored[number].record.title), work_key(stored[number])} if number in stored else set()
        )
        if keys and seen.isdisjoint(keys):
            seen.update(keys)
            yield _Candidate(score, stored[number])


def _mixed(sides: list[list[_Candidate]], limit: int) -> list[_Candidate]:
    """The best of both languages, with a third of the places kept for each while it has good records."""

    def best_first(candidates: list[_Candidate]) -> list[_Candidate]:
        return sorted(candidates, key=lambda candidate: -candidate.score)

    ranked = best_first([candidate for side in sides for candidate in side])
    if len(ranked) <= limit:
        return ranked
    least = _GOOD_ENOUGH * ranked[limit - 1].score
    kept = [each for side in sides for each in side[: (limit + 1) // 3] if each.score >= least]
    return best_first([*kept, *(each for each in ranked if each not in kept)][:limit])
