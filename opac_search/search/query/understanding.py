"""Understands what a reader typed: identifiers, citation style, spelling, framing words and concepts."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain

from msgspec import Struct
from msgspec.structs import replace

from opac_search.engines.plan import Keys
from opac_search.records.identifiers import find_identifiers
from opac_search.search.planning.planner import MAX_WORDS, check_limits, is_qualified_label
from opac_search.search.planning.text_clauses import evidence, typed_text
from opac_search.search.query.framing import FramingWords
from opac_search.search.query.label_matching import LabelMatch, match_labels
from opac_search.search.query.parser import has_field, parse_as_words, parse_query
from opac_search.search.query.references import is_reference, without_citation_style
from opac_search.search.query.spelling import Correction, corrected_text, corrected_words, find_corrections
from opac_search.search.query.syntax import Identifier, Or, ParsedQuery, Phrase, QueryNode, Word, WordRun
from opac_search.search.request import SearchRequest
from opac_search.search.resources import SearchResources
from opac_search.thesaurus.labels import LabelForm

# A kind of book ends a set phrase, such as "englische Literatur", if so many records have that phrase.
_SET_PHRASE_RECORDS = 3
_LOOSE_PUNCTUATION = re.compile(r"(?:^|(?<=\s))[^\w\s()\"„“”«»]+(?=\s|$)")


class UnderstoodQuery(Struct, frozen=True):
    """A query after parsing, spelling correction and label matching. The later stages work on this."""

    parsed: ParsedQuery
    strict: tuple[QueryNode, ...] = ()  # the parts that are never loosened
    words: tuple[Word, ...] = ()  # the plain words that are searched, corrected
    label_matches: tuple[LabelMatch, ...] = ()  # the same words, cut into labels
    framed: tuple[Word, ...] = ()  # the same words with their framing words, which may be a title after all
    corrections: tuple[Correction, ...] = ()
    ignored: tuple[Word, ...] = ()
    is_reference: bool = False

    @property
    def text(self) -> str:
        """The query as it is searched."""
        changes = {correction.start: correction for correction in self.corrections}
        if not self.ignored:
            return corrected_text(self.parsed.text, list(changes.values()))
        changes |= {word.start: Correction(word.start, word.end, "") for word in self.ignored}
        if self.is_reference and not self.strict:
            return " ".join(word.text for word in self.words)
        text = _LOOSE_PUNCTUATION.sub("", corrected_text(self.parsed.text, list(changes.values())))
        return " ".join(text.split()).strip("?!.,:")

    @property
    def names_a_record(self) -> bool:
        """Whether it has a phrase or an identifier. That is evidence enough for a partial match."""
        parts: list[QueryNode] = []
        for part in self.strict:
            parts += part.parts if isinstance(part, Or) else [part]
        return any(isinstance(part, Identifier | Phrase) for part in parts)

    def ignoring(self, position: int) -> "UnderstoodQuery":
        """The same query without one of its words. The labels that the word was in are cut into words."""
        matches: list[LabelMatch] = []
        start = 0
        for match in self.label_matches:
            span = range(start, start + len(match.words))
            if position in span:
                matches += [LabelMatch((self.words[other].text,)) for other in span if other != position]
            else:
                matches.append(match)
            start = span.stop
        words = self.words[:position] + self.words[position + 1 :]
        ignored = sorted([*self.ignored, self.words[position]], key=lambda word: word.start)
        return replace(self, words=words, label_matches=tuple(matches), ignored=tuple(ignored))


def parse_request(request: SearchRequest, resources: SearchResources) -> tuple[ParsedQuery, bool]:
    """The parsed query, and whether it is a pasted reference."""
    text = request.q
    if is_qualified_label(request, resources.lexicon):
        return parse_as_words(text), False
    if request.match == "all":
        return parse_query(text), False
    identifiers = list(find_identifiers(text))
    if "ignoring" not in request.skip and is_reference(text) and not has_field(text):
        return parse_as_words(text, identifiers), True
    return parse_query(text, identifiers), False


def understand(request: SearchRequest, resources: SearchResources) -> UnderstoodQuery:
    parsed, is_pasted = parse_request(request, resources)
    if not is_pasted:
        check_limits(parsed.tree)
    if request.match == "all":
        return UnderstoodQuery(parsed)
    may_ignore = "ignoring" not in request.skip

    def labels_in(words: Sequence[Word]) -> list[LabelMatch]:
        texts = [word.text for word in words]
        if is_pasted:  # It names one book, in the words of that book.
            return [LabelMatch((text,)) for text in texts]
        return match_labels(texts, resources.lexicon, request.lang)

    words, strict = list(parsed.plain), parsed.strict
    ignored: list[Word] = []
    if may_ignore:
        words = without_citation_style(parsed.text, words, is_pasted)[:MAX_WORDS] or words[:MAX_WORDS]
        starts = {word.start for word in words}
        ignored += [word for word in parsed.plain if word.start not in starts]
    if is_pasted and words:
        strict, unknown = _known_identifiers(parsed, resources)
        ignored += unknown
    matches = labels_in(words)

    resources.frequencies.prefetch([word.text for word in words], _synonyms(matches, resources))
    corrections = []
    if words and "spelling" not in request.skip:
        corrections = find_corrections(resources, WordRun(tuple(words)), matches)
    if corrections:
        words = corrected_words(words, corrections)
        matches = labels_in(words)

    framed = words
    frame = _framing_positions(words, matches, resources) if may_ignore and not is_pasted else set()
    if frame:
        ignored += [words[position] for position in frame]
        words = [word for position, word in enumerate(words) if position not in frame]
        matches = labels_in(words)

    ignored.sort(key=lambda word: word.start)
    return UnderstoodQuery(
        parsed,
        strict,
        tuple(words),
        tuple(matches),
        tuple(framed),
        tuple(corrections),
        tuple(ignored),
        is_pasted,
    )


def _synonyms(matches: list[LabelMatch], resources: SearchResources) -> Iterator[LabelForm]:
    uris = [entry.uri for match in matches for entry in match.entries]
    for uri in dict.fromkeys(chain.from_iterable(map(resources.graph.same, uris))):
        yield from resources.lexicon.terms(uri)


def _known_identifiers(
    parsed: ParsedQuery, resources: SearchResources
) -> tuple[tuple[QueryNode, ...], list[Word]]:
    """The identifiers that records have, as one part of the query, and the others as words to ignore.

    A reference may give the e-book's DOI while the library has the print.
    """
    identifiers = [part for part in parsed.strict if isinstance(part, Identifier)]
    counts = resources.engine.count([Keys("identifiers", (part.key,)) for part in identifiers])
    known = tuple(part for part, count in zip(identifiers, counts, strict=True) if count)
    unknown = []
    for part in identifiers:
        if part not in known:
            start = parsed.text.index(part.text)
            unknown.append(Word(part.text, start, start + len(part.text)))
    return ((Or(known),) if known else ()), unknown


def _framing_positions(words: list[Word], matches: list[LabelMatch], resources: SearchResources) -> set[int]:
    """The positions of the framing words, except those that are part of a label or a set phrase."""
    texts = [word.text for word in words]
    frame = FramingWords(texts)
    positions = frame.positions()
    if positions and frame.ends_with_genre():
        phrase = " ".join(texts[frame.topic_end - 1 : frame.topic_end + 1])
        [records] = resources.engine.count([evidence(typed_text(phrase, "title"))])
        if records >= _SET_PHRASE_RECORDS and frame.topic_end - frame.topic_start == 1:
            positions.discard(frame.topic_end)
    start = 0
    for match in matches:
        span = set(range(start, start + len(match.words)))
        if not span <= positions:
            positions -= span
        start += len(match.words)
    return positions
