"""Finds the framing words of a query: those around its topic, such as "ich suche Bücher über".

No list of whole phrases is kept. Each language sorts its words into classes (`FramingVocabulary`), and a
frame is a run of such words at the start or the end of a query that has the right classes in it.
"""

from collections.abc import Sequence

from opac_search.text.languages import from_all_languages
from opac_search.text.words import is_acronym, is_stop_word, spelling


def _word_class(name: str) -> frozenset[str]:
    """The spellings of the words in one field of `FramingVocabulary`, from all languages."""
    words = from_all_languages(lambda rules: getattr(rules.framing, name).split())
    return frozenset(map(spelling, words))


def _pair_class(name: str) -> list[list[str]]:
    pairs = from_all_languages(lambda rules: getattr(rules.framing, name))
    return [[spelling(first), spelling(second)] for first, second in pairs]


_QUESTION_WORDS = _word_class("question_words")
_QUESTION_VERBS = _word_class("question_verbs")
_QUESTION_ENDS = _word_class("question_ends")
_SPEAKERS = _word_class("speakers")
_REQUESTS = _word_class("requests")
_WEAK_REQUESTS = _word_class("weak_requests")
_REQUEST_PARTICLES = _word_class("request_particles")
_DOCUMENTS = _word_class("documents")
_TOPIC_MARKERS = _word_class("topic_markers")
_TOPIC_NOUNS = _word_class("topic_nouns")
_INNER_TOPIC_NOUNS = _word_class("inner_topic_nouns")
_DEFINITIONS = _word_class("definitions")
_DEFINITION_OPENERS = _word_class("definition_openers")
_FILLERS = _word_class("fillers")
_OFTEN_TOPICS = _word_class("often_topics")
_AMBIGUOUS_FILLERS = _word_class("ambiguous_fillers")
_BEFORE_AMBIGUOUS_FILLERS = _word_class("before_ambiguous_fillers")
_RELATIONS = _word_class("relations")
_FORMATS = _word_class("formats")
_BEFORE_A_FORMAT = _word_class("before_a_format")
_GENRES = _word_class("genres")
_CLAUSE_VERBS = _word_class("clause_verbs")
_CLAUSE_MARKERS = _word_class("clause_markers")
_OPENING_PAIRS = _pair_class("opening_pairs")
_CLOSING_PAIRS = _pair_class("closing_pairs")

_LEADING = (
    _QUESTION_WORDS
    | _QUESTION_VERBS
    | _SPEAKERS
    | _REQUESTS
    | _DOCUMENTS
    | _TOPIC_MARKERS
    | _DEFINITIONS
    | _FILLERS
    | _CLAUSE_VERBS
)
FRAMING_WORDS = _LEADING | _FORMATS | _GENRES | _RELATIONS | _QUESTION_ENDS


def _is_short_acronym(word: str) -> bool:
    """Whether it is an acronym such as WHO or IT. Longer ones may be framing words in capitals."""
    return len(word) <= 3 and is_acronym(word) and word != "PDF"


class FramingWords:
    """The framing words of a query, by position."""

    def __init__(self, words: Sequence[str]) -> None:
        self._words = ["" if _is_short_acronym(word) else spelling(word) for word in words]
        if all(word.isupper() for word in words):
            self._words = list(map(spelling, words))
        self._is_stop_word = [bool(word) and is_stop_word(word) for word in self._words]
        self.topic_start = self._topic_start()
        self.is_question = self._asks(self.topic_start)
        self.topic_end = self._topic_end()

    def positions(self) -> set[int]:
        """The positions of the framing words. Empty if only stop words would remain without them."""
        topic = range(self.topic_start, self.topic_end)
        kept = [n for n in topic if not (self.is_question and self._words[n] in _RELATIONS)]
        if all(self._is_stop_word[n] for n in kept):
            kept = list(topic)
        if all(self._is_stop_word[n] for n in kept):
            return set()
        while self.is_question and self._is_stop_word[kept[0]]:  # those after a relation: "wirkt sich der"
            del kept[0]
        return set(range(len(self._words))) - set(kept)

    def ends_with_genre(self) -> bool:
        return self.topic_end < len(self._words) and self._words[self.topic_end] in _GENRES

    def _topic_start(self) -> int:
        start = max(self._after_marker(), self._after_request())
        while start and start < len(self._words) and self._is_stop_word[start]:
            start += 1
        return start

    def _after_marker(self) -> int:
        """Where the topic starts after a marker, as in "aktuelle Studien zum Thema". 0 if there is none.

        After "I" or "me", any words may stand before the marker.
        """
        words = self._words
        is_announced = is_personal = False
        for position, word in enumerate(words[:-1]):
            follows_document = position > 0 and words[position - 1] in _DOCUMENTS
            opens_clause = word in _CLAUSE_MARKERS and is_announced and self._has_clause_verb()
            names_topic = word in _TOPIC_NOUNS or (word in _INNER_TOPIC_NOUNS and position > 0)
            is_marker = opens_clause or names_topic or (word in _TOPIC_MARKERS and is_announced)
            ends_a_request = is_personal and (follows_document or names_topic)
            if is_marker and (ends_a_request or self._is_frame(position)):
                return self._after_further_markers(position + 1)
            is_announced = is_announced or word in _DOCUMENTS or self._asks(position + 1)
            is_personal = is_personal or word in _SPEAKERS
        return 0

    def _after_further_markers(self, position: int) -> int:
        """Skips the markers that follow the first, as in "zu dem Thema" and "on the topic of"."""
        for later in range(position, len(self._words) - 1):
            if self._words[later] in _TOPIC_MARKERS:
                position = later + 1
            elif not self._is_stop_word[later]:
                break
        return position

    def _after_request(self) -> int:
        """Where the topic starts after "was bedeutet", "ich suche", "definition of" or "pdf", or else 0."""
        words = self._words
        end = 0
        while end < len(words) - 1 and self._is_frame(end + 1) and not self._may_be_topic(end):
            end += 1
        if self._asks(end):
            return end
        if len(words) > 1 and (words[0] in _FORMATS or words[0] in _DEFINITION_OPENERS):
            return 1
        if words[:2] in _OPENING_PAIRS:
            return 2
        return 0

    def _may_be_topic(self, position: int) -> bool:
        """Whether a framing word may start the topic, as in "what is information retrieval"."""
        word = self._words[position]
        is_question = not _QUESTION_WORDS.isdisjoint(self._words[:position])
        if word in _DEFINITIONS or (word in _DOCUMENTS and is_question):
            return not self._is_stop_word[position + 1]
        if word in _AMBIGUOUS_FILLERS:  # "Wer war Kant?", but "What is war crime?"
            return self._words[0] not in _BEFORE_AMBIGUOUS_FILLERS
        return word in _OFTEN_TOPICS

    def _is_frame(self, end: int) -> bool:
        return all(self._words[n] in _LEADING or self._is_stop_word[n] for n in range(end))

    def _asks(self, end: int) -> bool:
        """Whether the first words are those of a question or a request."""
        words = set(self._words[:end])
        if not words:
            return False
        if self._words[0] in _QUESTION_VERBS or words & _QUESTION_WORDS:
            return True
        if words & _SPEAKERS:
            return bool(words & (_REQUESTS | _FILLERS))
        requests = words & _REQUESTS
        return bool(requests - _WEAK_REQUESTS) or bool(requests and words & _REQUEST_PARTICLES)

    def _has_clause_verb(self) -> bool:
        return not _CLAUSE_VERBS.isdisjoint(self._words)

    def _topic_end(self) -> int:
        words = self._words
        endings = _FORMATS | _GENRES
        if self.topic_start:
            endings |= _CLAUSE_VERBS
        if self.is_question:
            endings |= _QUESTION_ENDS
        end = len(words)
        for position in range(len(words) - 1, self.topic_start, -1):
            word = words[position]
            extends = end == position + 1 < len(words) and word in _BEFORE_A_FORMAT
            if word in endings or extends or words[position : position + 2] in _CLOSING_PAIRS:
                end = position
            elif not (self._is_stop_word[position] or words[position - 1 : position + 1] in _CLOSING_PAIRS):
                break
        while (
            self.topic_start + 1 < end < len(words)
            and self._is_stop_word[end - 1]
            and len(words[end - 1]) > 1
        ):
            end -= 1
        return end
