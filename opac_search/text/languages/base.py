"""What a language has to state about its words. Every rule has a default that does nothing."""

from collections.abc import Mapping
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from opac_search.text.word_lists import WordLists

Words = frozenset[str]
Replacements = tuple[tuple[str, str], ...]
_NONE: Words = frozenset()
SHORTEST_INFLECTED_NOUN = 4


def word_set(text: str) -> Words:
    return frozenset(text.split())


@cache
def lemmas(code: str) -> Mapping[str, str]:
    """The base form of each word form in simplemma's dictionary of a language."""
    from simplemma.strategies.dictionaries import DefaultDictionaryFactory

    return DefaultDictionaryFactory().get_dictionary(code)


class FramingVocabulary(NamedTuple):
    """The classes of words that readers put around a topic. Each is a text of words, with spaces between."""

    question_words: str = ""
    question_verbs: str = ""  # they open a question only as its first word
    question_ends: str = ""
    speakers: str = ""
    requests: str = ""
    weak_requests: str = ""  # without a speaker, they start titles too: "need for speed"
    request_particles: str = ""  # they make a weak request a real one: "looking for"
    documents: str = ""
    topic_markers: str = ""
    topic_nouns: str = ""  # markers that need no document or question before them
    inner_topic_nouns: str = ""  # likewise, but not as the first word: "topic models"
    definitions: str = ""
    definition_openers: str = ""  # as the first word, they are a frame on their own
    fillers: str = ""  # they may stand in a frame, but make none
    often_topics: str = ""  # fillers that start the topic unless a marker follows
    ambiguous_fillers: str = ""  # fillers that are topics in another language
    before_ambiguous_fillers: str = ""  # the first words of a query in which those are fillers
    relations: str = ""  # they join the topics of a question: "how does X affect Y"
    formats: str = ""
    before_a_format: str = ""
    genres: str = ""  # kinds of book, at the end of a query
    clause_verbs: str = ""
    clause_markers: str = ""  # markers only beside a clause verb: "books that deal with"
    opening_pairs: tuple[tuple[str, str], ...] = ()
    closing_pairs: tuple[tuple[str, str], ...] = ()


class CitationPatterns(NamedTuple):
    """The words of citation styles, as regular expressions."""

    style: tuple[str, ...] = ()  # whole phrases that are citation style wherever they stand
    style_in_reference: tuple[str, ...] = ()  # whole phrases that are citation style only in a reference
    roles: tuple[str, ...] = ()  # in brackets after a name
    pages: tuple[str, ...] = ()  # before a page number
    page_counts: tuple[str, ...] = ()  # after a number of pages
    no_date: tuple[str, ...] = ()
    volumes: tuple[str, ...] = ()  # abbreviations before a number that suggest a reference
    numbering: tuple[str, ...] = ()  # all abbreviations before the number of a volume or an issue
    see: tuple[str, ...] = ()  # at the start of a footnote
    access_notes: tuple[str, ...] = ()  # they start the note on where and when a text was read online
    before_last_author: tuple[str, ...] = ()


class CompoundRules(NamedTuple):
    """How the parts of a compound are joined. General word lists and dictionaries need different rules."""

    # For splitting by the general word lists, when indexing.
    short_nouns: Words = _NONE  # the only very short nouns that count as parts
    noun_like_affixes: Words = _NONE
    endings_with_link: tuple[str, ...] = ()  # their last letter is always a linking letter
    usual_link: str = ""
    usually_dropped: tuple[str, ...] = ()
    combining_vowel: str = ""  # ends a part that is no word on its own
    # For splitting and joining by a bilingual dictionary, when translating.
    links: tuple[str, ...] = ()
    links_for_joining: tuple[str, ...] = ()
    dropped: tuple[str, ...] = ()  # what a word may lose before the next part
    head_endings: tuple[str, ...] = ()
    affixes: Words = _NONE  # words that are nearly always a prefix or a suffix inside a longer word


class Language:
    """The word rules of one language. Words are in lower case unless a comment says otherwise."""

    code = ""  # ISO 639-1
    stemmer: str | None = None  # the name of its Snowball stemmer
    writes_compounds = False  # as one word
    capitalises_nouns = False

    extra_letters = ""  # beyond a to z
    spelt_out_letters: Replacements = ()  # how a letter is typed on a keyboard that lacks it

    function_words = _NONE  # articles, prepositions and conjunctions
    stop_words = _NONE  # the function words, and others that are no topic in any registered language
    acronym_lookalikes = _NONE  # other words that are acronyms only in capitals: IT, WHO
    leading_articles = _NONE  # a title is found without them
    conjunctions = _NONE  # they mark a label with a comma as a list, not an inverted heading
    common_words = _NONE  # never a text's subject, though some heading has such a label
    generic_words = _NONE  # what any abstract says of the work that it describes
    # Frequent enough to tell the language of a longer text. No two languages may share one.
    marker_words = _NONE
    marker_prefixes = _NONE

    endings = frozenset([""])  # of inflection
    plural_endings: tuple[str, ...] = ()  # those that are simply added to a singular
    changing_final_letters: Replacements = ()  # what a stem's last letter becomes before an ending

    operators: tuple[tuple[str, str], ...] = ()  # as typed, and "and", "or" or "not"
    field_names: tuple[tuple[str, str], ...] = ()  # as typed, and the field
    before_elided_compound = _NONE  # after them, a hyphen stands for half a compound and excludes nothing

    framing = FramingVocabulary()
    citations = CitationPatterns()
    compounds = CompoundRules()

    def before_stemming(self, text: str) -> str:
        """Evens out the spellings that the stemmer would keep apart. The text is in lower case."""
        return text

    def with_special_letters(self, word: str) -> str:
        """The word with the letters that were probably spelt out put back."""
        return word

    def comparable(self, spelled: str) -> str:
        """A word's spelling without the changes that inflection makes to its stem."""
        return spelled

    def possible_stems(self, spellings: set[str]) -> set[str]:
        """What `endings` may be added to, given the spellings of one form. Most of them do not exist."""
        return set()

    def with_vowel_change(self, word: str) -> str:
        """The word with the vowel that its stem may have in the plural."""
        return word

    def singular(self, word: str) -> str:
        """The singular of a noun, in the case in which it is given. Any other word stays as it is."""
        return word

    def infinitives(self, word: str) -> list[str]:
        """The verbs of which the word may be a participle, the likeliest first."""
        return []

    def nouns_of_adjective(self, word: str) -> list[str]:
        """The nouns that an adjective may be derived from, as they are written. Most of them do not exist."""
        return []

    def has_word(self, word: str, lists: "WordLists") -> bool:
        """Whether the word belongs to the language, by its letters or by the general word lists."""
        return False
