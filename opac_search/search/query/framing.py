"""Framing words: those around a topic that ask for literature on it, such as "ich suche Bücher über".

No list of whole phrases is kept. Words belong to classes, and a frame is a run of such words at the start
or the end of a query that has the right classes in it.
"""

from collections.abc import Sequence

from opac_search.text.words import is_acronym, is_stop_word, spelling, word_set


def _word_class(german: str, english: str) -> frozenset[str]:
    return frozenset(map(spelling, word_set(german) | word_set(english)))


_QUESTION_WORDS = _word_class(
    "was wer wie wo warum wieso weshalb wann welche welcher welches welchen wozu wofür woher womit inwiefern "
    "inwieweit",
    "what whats who how where why when which",
)
# They open a question only as its first word.
_QUESTION_VERBS = _word_class(
    "gibt gibts ist sind hat haben habt hast kann können kannst könnt könnten",
    "is are do does did can could should would any anything",
)
_SPEAKERS = _word_class("ich mir mich wir uns meine meiner mein meinen", "i me my we")
_REQUESTS = _word_class(
    "suche suchen brauche brauchen bräuchte benötige benötigen möchte möchten hätte finde zeig zeige zeigen "
    "gib erkläre erklär erklären empfiehl empfehlen interessiere bitte hallo",
    "need want looking searching seeking find show give tell explain define recommend suggest interested "
    "please hello",
)
# Without "I" or "me" near them, these start titles and topics too: "Suche nach Sinn", "need for speed".
_WEAK_REQUESTS = _word_class(
    "suchen brauchen zeigen erklären", "need want looking searching seeking show give"
)
_DOCUMENTS = _word_class(
    "buch bücher büchern literatur fachliteratur sekundärliteratur forschungsliteratur fachbuch fachbücher "
    "sachbuch sachbücher lehrbuch lehrbücher artikel fachartikel aufsatz aufsätze studie studien publikation "
    "publikationen veröffentlichungen quellen material materialien information informationen infos info "
    "texte werke arbeiten medien titel beiträge lektüre dissertationen forschung forschungsstand ebook "
    "ebooks alles etwas einführung überblick übersicht empfehlungen literaturempfehlungen literaturtipps",
    "book books literature textbook textbooks article articles paper papers study studies publication "
    "publications sources resources material materials information info texts works titles reading readings "
    "research references everything something anything overview recommendations",
)
_TOPIC_MARKERS = _word_class(
    "über zu zum zur thema themen themenbereich themengebiet bezüglich bzgl betreffend hinsichtlich "
    "bereich gebiet um",
    "about on regarding concerning covering discussing dealing related relating topic subject re",
)
_DEFINITIONS = _word_class("definition bedeutung erklärung", "definition meaning explanation")
# They may stand in a frame, but make none.
_FILLERS = _word_class(
    "gute guten gutes guter beste besten aktuelle aktuellen aktuelles aktueller neue neuere neueste neuesten "
    "wissenschaftliche wissenschaftlichen einführende passende wichtige wichtigsten weitere einige alle paar "
    "mehr gern gerne mal dringend eigentlich genau denn man nach rund will würde finden lesen wissen lernen "
    "erfahren schreibe schreiben bedeutet bedeuten heißt versteht funktioniert funktionieren war euch "
    "begriff sagt hausarbeit bachelorarbeit masterarbeit seminararbeit referat geben sagen helfen",
    "good best recent latest new current introductory scholarly academic scientific relevant some all few "
    "more am like read know learn understand get got there exactly meant mean means term look search help "
    "list writing trying out hi field area thesis essay say says been written published available",
)
# What joins the topics of a question: "how does X affect Y".
_RELATIONS = _word_class(
    "wirkt wirken beeinflusst beeinflussen auswirkungen auswirkung einfluss rolle spielt spielen hat "
    "unterschied zusammenhang bedeutet funktioniert entsteht entstehen gibt man kann können",
    "affect affects influence influences impact impacts effect effects role play plays difference "
    "relationship cause causes can",
)
_FORMATS = _word_class(
    "pdf ebook ebooks epub download downloaden herunterladen volltext kostenlos gratis bitte danke gesucht "
    "ausleihen auflage",
    "fulltext please thanks thank",
)
# At the end of a query they name a kind of book, unless they end a set phrase: "englische Literatur".
_GENRES = _word_class(
    "buch bücher literatur fachliteratur lehrbuch lehrbücher fachbuch handbuch einführung definition online "
    "erklärt überblick zusammenfassung grundlagen",
    "book books literature textbook textbooks handbook introduction definition explained overview edition "
    "articles papers summary basics",
)
_INTRODUCTIONS = (("einfuehrung", "in"), ("introduction", "to"), ("overview", "of"))
# These fillers are taken for the start of the topic unless a marker such as "über" follows.
_OFTEN_TOPICS = _word_class(
    "neue wissen lernen wissenschaftliche schreiben",
    "new search field scientific academic current good best writing area term list help thesis essay",
)
_BEFORE_A_FORMAT = _word_class("e einfach kurz", "e free full simply")
_QUESTION_ENDS = _word_class(
    "eigentlich genau finden lesen empfehlen erklären erfahren wissen lernen geben zeigen da",
    "mean work exactly available",
)
_VERBS_OF_A_CLAUSE = _word_class("befassen beschäftigen behandeln handeln", "deal discuss cover")

_LEADING = (
    _QUESTION_WORDS
    | _QUESTION_VERBS
    | _SPEAKERS
    | _REQUESTS
    | _DOCUMENTS
    | _TOPIC_MARKERS
    | _DEFINITIONS
    | _FILLERS
    | _VERBS_OF_A_CLAUSE
)
FRAMING_WORDS = _LEADING | _FORMATS | _GENRES | _RELATIONS | _QUESTION_ENDS


def _is_short_acronym(word: str) -> bool:
    """As WHO and IT, which are no framing words. Longer ones are words in capitals."""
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
        """None if nothing but stop words would remain."""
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
        """For "aktuelle Studien zum Thema". After "I" or "me", any words may stand before the marker."""
        words = self._words
        is_announced = is_personal = False
        for position, word in enumerate(words[:-1]):
            follows_document = position > 0 and words[position - 1] in _DOCUMENTS
            opens_clause = word in ("mit", "with") and is_announced and self._has_clause_verb()
            names_topic = word == "thema" or (word == "topic" and position > 0)
            is_marker = opens_clause or names_topic or (word in _TOPIC_MARKERS and is_announced)
            ends_a_request = is_personal and (follows_document or names_topic)
            if is_marker and (ends_a_request or self._is_frame(position)):
                return self._after_further_markers(position + 1)
            is_announced = is_announced or word in _DOCUMENTS or self._asks(position + 1)
            is_personal = is_personal or word in _SPEAKERS
        return 0

    def _after_further_markers(self, position: int) -> int:
        """For "zu dem Thema" and "on the topic of"."""
        for later in range(position, len(self._words) - 1):
            if self._words[later] in _TOPIC_MARKERS:
                position = later + 1
            elif not self._is_stop_word[later]:
                break
        return position

    def _after_request(self) -> int:
        """For "was bedeutet", "ich suche", "definition of", and a leading "pdf"."""
        words = self._words
        end = 0
        while end < len(words) - 1 and self._is_frame(end + 1) and not self._may_be_topic(end):
            end += 1
        if self._asks(end):
            return end
        if len(words) > 1 and (words[0] in _FORMATS or words[0] == "definition"):
            return 1
        if tuple(words[:2]) in _INTRODUCTIONS:
            return 2
        return 0

    def _may_be_topic(self, position: int) -> bool:
        """As in "what is information retrieval" and "was ist neue Musik"."""
        word = self._words[position]
        is_question = not _QUESTION_WORDS.isdisjoint(self._words[:position])
        if word in _DEFINITIONS or (word in _DOCUMENTS and is_question):
            return not self._is_stop_word[position + 1]
        if word == "war":  # "Wer war Kant?", but "What is war crime?"
            return self._words[0] not in ("wer", "was", "wie", "wo", "wann", "warum")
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
        return bool(requests - _WEAK_REQUESTS) or (bool(requests) and "for" in words)

    def _has_clause_verb(self) -> bool:
        return not _VERBS_OF_A_CLAUSE.isdisjoint(self._words)

    def _topic_end(self) -> int:
        words = self._words
        endings = _FORMATS | _GENRES
        if self.topic_start:
            endings |= _VERBS_OF_A_CLAUSE
        if self.is_question:
            endings |= _QUESTION_ENDS
        end = len(words)
        for position in range(len(words) - 1, self.topic_start, -1):
            word = words[position]
            extends = end == position + 1 < len(words) and word in _BEFORE_A_FORMAT
            if word in endings or extends or words[position : position + 2] == ["full", "text"]:
                end = position
            elif not self._is_stop_word[position] and words[position - 1 : position + 1] != ["full", "text"]:
                break
        while (
            self.topic_start + 1 < end < len(words)
            and self._is_stop_word[end - 1]
            and len(words[end - 1]) > 1
        ):
            end -= 1
        return end
