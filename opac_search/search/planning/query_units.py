"""The units of a query for `match=best`: each word or label, with all the ways to match it."""

from collections.abc import Iterable, Iterator, Sequence

from msgspec import Struct

from opac_search.engines.plan import AllOf, AnyOf, Clause, Scaled
from opac_search.search.planning import weights
from opac_search.search.planning.choices import Choices
from opac_search.search.planning.expansion import Expander
from opac_search.search.planning.subject_clauses import SubjectKeys
from opac_search.search.planning.text_clauses import (
    evidence,
    publication_data,
    record_number,
    size,
    translated_text,
    typed_word,
)
from opac_search.search.query.label_matching import LabelMatch
from opac_search.search.query.translation import ChosenTranslation, TranslatedSpan
from opac_search.search.request import SearchRequest
from opac_search.search.resources import SearchResources
from opac_search.text.words import is_stop_word
from opac_search.thesaurus.lookup.lexicon import Lexicon
from opac_search.thesaurus.releases.vocabulary import LabelEntry

CLAUSES_FOR_TRANSLATIONS = 24  # for each word
CLAUSES_FOR_TRANSLATIONS_IF_SHORT = 60
_LABELS_IN_A_TOPIC = 2
_TRANSLATIONS_WITH_SUBJECTS = 2
_TERMS_IN_A_TITLE = 6


class Variant(Struct, frozen=True):
    """A text that stands for some of the searched words: themselves, a label or a translation."""

    text: str
    language: str  # empty for either
    positions: tuple[int, ...]
    weight: float


class QueryUnit(Struct):
    """A word or a label that a full match must have."""

    positions: tuple[int, ...]  # of its words, without the stop words
    clause: Clause
    word_clauses: dict[int, Clause]  # for a label of several words, since a record may have only some
    variants: list[Variant]


def required_positions(label_matches: Sequence[LabelMatch]) -> list[tuple[LabelMatch, tuple[int, ...]]]:
    """The matches that a full match must have, each with the positions of its content words."""
    every, required = [], []
    start = 0
    for label_match in label_matches:
        span = range(start, start + len(label_match.words))
        content_words = tuple(
            n for n, word in zip(span, label_match.words, strict=True) if not is_stop_word(word)
        )
        every.append((label_match, tuple(span)))
        if content_words:
            required.append((label_match, content_words))
        start = span.stop
    return required or every


def topic_labels(label_matches: Sequence[LabelMatch], lexicon: Lexicon) -> int:
    """The number of labels, if the words are nothing but one or two that lead to subjects. Otherwise 0."""
    required = [label_match for label_match, _ in required_positions(label_matches)]
    if len(required) > _LABELS_IN_A_TOPIC:
        return 0
    are_labels = all(_useful(label_match.entries, lexicon) for label_match in required)
    return len(required) if are_labels else 0


class QueryUnitBuilder:
    """Builds the units of a query, and records the translations and subjects that it adds."""

    def __init__(
        self,
        resources: SearchResources,
        request: SearchRequest,
        expander: Expander,
        translate: bool,
        is_short: bool,
    ) -> None:
        self._resources = resources
        self._lexicon = resources.lexicon
        self._request = request
        self._expander = expander
        self._choices = Choices(request, resources.lexicon, resources.graph)
        self._translate = translate
        self._is_short = is_short
        self.translations: list[TranslatedSpan] = []
        self.subjects: list[SubjectKeys] = []

    def units(self, label_matches: list[LabelMatch]) -> list[QueryUnit]:
        spans = self._translated(label_matches) if self._translate else []
        self.translations += spans
        # Translations are searched in abstracts only for short queries: for a long one, some unrelated
        # abstract always has them all. And a single label finds its records better by their subjects.
        is_broad = self._is_short and topic_labels(label_matches, self._lexicon) != 1
        texts = [word for label_match in label_matches for word in label_match.words]
        units = []
        for label_match, positions in required_positions(label_matches):
            words = {position: texts[position] for position in positions}
            unit = self._unit(label_match, words, spans, is_broad)
            if is_broad and self._request.expand == "full":
                unit.clause = self._with_subjects(unit, spans)
            units.append(unit)
        return units

    def _unit(
        self, label_match: LabelMatch, words: dict[int, str], spans: list[TranslatedSpan], in_abstracts: bool
    ) -> QueryUnit:
        translations = {position: self._translations(position, spans, in_abstracts) for position in words}
        word_clauses = {}
        if len(label_match.words) == 1:
            [further] = translations.values()
            further += [
                *publication_data(label_match.text),
                *record_number(label_match.text, self._request.q),
            ]
        else:
            word_clauses = {n: evidence([*typed_word(words[n], None), *translations[n]]) for n in words}
            word_by_word = Scaled(AllOf(tuple(word_clauses.values())), 1 / len(words))
            further = [word_by_word] if any(translations.values()) else []
        earlier = len(self._expander.expansions)
        clause = self._expander.in_any_field(label_match, further)

        positions = tuple(words)
        variants = [Variant(text, "", (position,), 1.0) for position, text in words.items()]
        for expansion in self._expander.expansions[earlier:]:
            for term in (
                expansion.terms[:_TERMS_IN_A_TITLE]
                if expansion.label_match.words == label_match.words
                else ()
            ):
                variants.append(Variant(term.form.text, term.form.language, positions, term.weight))
        return QueryUnit(
            positions, clause, word_clauses, [*variants, *_translated_variants(positions, spans)]
        )

    def _translated(self, label_matches: list[LabelMatch]) -> list[TranslatedSpan]:
        """The dictionary's translations, except for labels that a thesaurus translates better."""
        labels = topic_labels(label_matches, self._lexicon)
        covered = []
        for label_match, positions in required_positions(label_matches) if labels else ():
            if any(self._lexicon.is_translated(entry.uri) for entry in label_match.entries):
                covered.append(set(range(positions[0], positions[-1] + 1)))
        if covered and labels == 1:
            return []
        spans = []
        for span in self._resources.translator.translate(
            [word for label_match in label_matches for word in label_match.words]
        ):
            parts = tuple(map(self._kept, span.parts))
            if all(parts) and not any(label.issuperset(span.positions) for label in covered):
                spans.append(TranslatedSpan(span.positions, span.text, parts))
        return spans

    def _kept(self, translations: Iterable[ChosenTranslation]) -> tuple[ChosenTranslation, ...]:
        return tuple(each for each in translations if self._choices.keeps_term(each.form))

    def _translations(self, position: int, spans: list[TranslatedSpan], in_abstracts: bool) -> list[Clause]:
        """The translation clauses for one word: first those of the phrases that it is in, then its own."""
        clauses: list[Clause] = []
        allowance = CLAUSES_FOR_TRANSLATIONS_IF_SHORT if self._is_short else CLAUSES_FOR_TRANSLATIONS
        for span in spans:
            if position in span.positions:
                parts = [evidence(_translation_clauses(part, in_abstracts)) for part in span.parts]
                clause = Scaled(AllOf(tuple(parts)), 1 / len(parts))
                needed = size(clause)
                if needed <= allowance:
                    allowance -= needed
                    clauses.append(clause)
        return clauses

    def _with_subjects(self, unit: QueryUnit, spans: list[TranslatedSpan]) -> Clause:
        """The unit, or a subject that one of its translations names: "bible" finds Bibel as a subject."""
        headings = []
        for span in spans:
            if len(span.parts) == 1 and set(unit.positions).issubset(span.positions):
                headings += [each for each in span.parts[0] if _useful(each.entries, self._lexicon)]
        by_subject = []
        for heading in headings[:_TRANSLATIONS_WITH_SUBJECTS]:
            subjects = self._expander.subjects_of(_useful(heading.entries, self._lexicon))
            self.subjects.append(subjects)
            by_subject.append(Scaled(subjects.around([]), weights.TRANSLATED_SUBJECT * heading.confidence))
        return AnyOf((unit.clause, AnyOf(tuple(by_subject), others=0.0))) if by_subject else unit.clause


def _useful(entries: Iterable[LabelEntry], lexicon: Lexicon) -> list[LabelEntry]:
    """The labels whose concept has a translation or is used by records."""
    return [each for each in entries if lexicon.is_translated(each.uri) or lexicon.records_with(each.uri)]


def _translation_clauses(translations: Iterable[ChosenTranslation], in_abstracts: bool) -> Iterator[Clause]:
    for translation in translations:
        weight = weights.TRANSLATION * translation.confidence
        for scope in (None,) if in_abstracts else ("title", "subject"):
            yield from translated_text(translation.form.text, translation.form.language, weight, scope)


def _translated_variants(positions: tuple[int, ...], spans: list[TranslatedSpan]) -> Iterator[Variant]:
    for span in spans:
        shared = tuple(position for position in positions if position in span.positions)
        for part in span.parts if shared else ():
            for translation in part:
                weight = weights.TRANSLATION * translation.confidence / len(span.parts)
                yield Variant(translation.form.text, translation.form.language, shared, weight)
