"""Finds the concepts in a run of words: longest first, inflected, in either language."""

from collections import defaultdict
from collections.abc import Sequence

from msgspec import Struct

from opac_search.text.languages import from_all_languages
from opac_search.text.words import inflection_distance, is_acronym, is_function_word, loose_word, words
from opac_search.thesaurus.lookup.lexicon import Lexicon
from opac_search.thesaurus.releases.vocabulary import LabelEntry

LONGEST_LABEL = 10  # words
_PLURAL_ENDINGS = frozenset(from_all_languages(lambda rules: rules.plural_endings))

Span = tuple[int, int]


class LabelMatch(Struct, frozen=True):
    """Adjacent words of a query, and the labels that they match. Words that name no concept have none."""

    words: tuple[str, ...]
    entries: tuple[LabelEntry, ...] = ()
    other_entries: tuple[LabelEntry, ...] = ()  # what the words could mean too, such as in the other language
    parts: tuple["LabelMatch", ...] = ()  # the same words, cut into shorter labels

    @property
    def text(self) -> str:
        return " ".join(self.words)


def match_labels(typed: Sequence[str], lexicon: Lexicon, language: str | None) -> list[LabelMatch]:
    """Cuts the words into label matches, in order. Every word is in exactly one of them."""
    found = {}
    for (start, end), candidates in _candidates(typed, lexicon).items():
        span_words = tuple(typed[start:end])
        if len(typed) > 1:
            candidates = [entry for entry in candidates if not _is_mere_lookalike(span_words, entry, lexicon)]
        if match := _choose(span_words, candidates, lexicon, language):
            found[start, end] = match
    return _segment(typed, found, (0, len(typed)))


def required_matches(matches: list[LabelMatch]) -> list[LabelMatch]:
    """The matches that a hit must have. Beside a concept, a function word such as "und" is not required."""
    if not any(match.entries for match in matches):
        return matches
    return [match for match in matches if match.entries or not is_function_word(match.text)]


def _is_mere_lookalike(typed: tuple[str, ...], entry: LabelEntry, lexicon: Lexicon) -> bool:
    """Among other words, "gap" is the ordinary word, and only "GAP" the acronym of a descriptor."""
    is_short_form = entry.form.kind != "preferred" and is_acronym(entry.form.text)
    return is_short_form and not is_acronym(typed[0]) and lexicon.is_acronym_lookalike(typed[0])


def _candidates(typed: Sequence[str], lexicon: Lexicon) -> dict[Span, list[LabelEntry]]:
    stems = list(map(loose_word, typed))
    spans = defaultdict(list)
    for start in range(len(typed)):
        for end in range(start + 1, min(start + LONGEST_LABEL, len(typed)) + 1):
            if not all(map(is_function_word, typed[start:end])):
                spans[" ".join(stems[start:end])].append((start, end))
    candidates = defaultdict(list)
    for entry in lexicon.entries(list(spans)) if spans else ():
        for span in spans[entry.key]:
            candidates[span].append(entry)
    return candidates


def _choose(
    typed: tuple[str, ...], candidates: list[LabelEntry], lexicon: Lexicon, language: str | None
) -> LabelMatch | None:
    """In each language the closest label wins. The reader's language wins unless it needs inflection."""
    distances = {}
    for entry in candidates:
        distance = _distance(typed, entry)
        if distance is not None:
            distances[entry] = distance
    if not distances:
        return None
    own = _closest(distances, [entry for entry in distances if entry.form.language in (language, "")])
    foreign = _closest(distances, [entry for entry in distances if entry.form.language not in (language, "")])
    # An untagged label, as of a local rule, says nothing about which language was meant.
    decisive = [distances[entry] for entry in own if entry.form.language]
    chosen = own if foreign and decisive and decisive[0] <= distances[foreign[0]] else own + foreign
    chosen = [entry for entry in chosen if not entry.form.ambiguous] or chosen
    # One thesaurus has Bauer, and only another, which has Bauern, knows the translation.
    plurals = [entry for entry in distances if entry not in chosen and _is_plural(entry, chosen[0])]
    if plurals and not any(lexicon.is_translated(entry.uri) for entry in chosen):
        chosen += [entry for entry in plurals if lexicon.is_translated(entry.uri)]
    return LabelMatch(typed, tuple(chosen), tuple(entry for entry in own + foreign if entry not in chosen))


def _is_plural(entry: LabelEntry, of: LabelEntry) -> bool:
    plurals = [of.form.text + ending for ending in _PLURAL_ENDINGS]
    return entry.form.language == of.form.language and entry.form.text in plurals


def _closest(distances: dict[LabelEntry, int], entries: list[LabelEntry]) -> list[LabelEntry]:
    least = min(map(distances.__getitem__, entries), default=0)
    return [entry for entry in entries if distances[entry] == least]


def _distance(typed: tuple[str, ...], entry: LabelEntry) -> int | None:
    label_words = words(entry.form.text)
    if len(label_words) != len(typed):
        return None
    total = 0
    for word, label_word in zip(typed, label_words, strict=True):
        distance = inflection_distance(word, label_word, entry.form.language)
        if distance is None or (distance and is_acronym(label_word) and not is_acronym(word)):
            return None
        total += distance
    return total


def _segment(
    typed: Sequence[str], found: dict[Span, LabelMatch], span: Span, whole: bool = True
) -> list[LabelMatch]:
    """Cuts a span into the longest labels. Without `whole`, one label may not take all the words."""
    first, last = span
    best: dict[int, tuple[int, list[Span]]] = {last: (0, [])}
    for start in range(last - 1, first - 1, -1):
        ends = [
            end
            for end in range(min(start + LONGEST_LABEL, last), start, -1)
            if end == start + 1 or ((start, end) in found and (whole or (start, end) != span))
        ]
        end = max(ends, key=lambda end: (end - start) ** 2 + best[end][0])
        best[start] = (end - start) ** 2 + best[end][0], [(start, end), *best[end][1]]
    return [_match_at(typed, found, piece, whole) for piece in best[first][1]]


def _match_at(
    typed: Sequence[str], found: dict[Span, LabelMatch], span: Span, with_parts: bool
) -> LabelMatch:
    match = found.get(span) or LabelMatch(tuple(typed[span[0] : span[1]]))
    if with_parts and len(match.words) > 1:
        return LabelMatch(
            match.words, match.entries, match.other_entries, tuple(_segment(typed, found, span, False))
        )
    return match
