"""The word rules of English."""

import re
from typing import TYPE_CHECKING

from opac_search.text.languages.base import CitationPatterns, FramingVocabulary, Language, lemmas, word_set

if TYPE_CHECKING:
    from opac_search.text.word_lists import WordLists

_STEM_CHANGES = (("y$", "ie"), ("ies$", "y"), ("s$", ""), ("es$", ""))
_Y_AFTER_CONSONANT = re.compile("[^aeiou]y$")
_PARTICIPLE_ENDING = re.compile(r"(?<=[a-z]{2})(?:ing|ed)$")

_FRAMING = FramingVocabulary(
    question_words="what whats who how where why when which",
    question_verbs="is are do does did can could should would any anything",
    question_ends="mean work exactly available",
    speakers="i me my we",
    requests=(
        "need want looking searching seeking find show give tell explain define recommend suggest "
        "interested please hello"
    ),
    weak_requests="need want looking searching seeking show give",
    request_particles="for",
    documents=(
        "book books literature textbook textbooks article articles paper papers study studies publication "
        "publications sources resources material materials information info texts works titles reading "
        "readings research references everything something anything overview recommendations"
    ),
    topic_markers=(
        "about on regarding concerning covering discussing dealing related relating topic subject re"
    ),
    inner_topic_nouns="topic",
    definitions="definition meaning explanation",
    definition_openers="definition",
    fillers=(
        "good best recent latest new current introductory scholarly academic scientific relevant some all "
        "few more am like read know learn understand get got there exactly meant mean means term look "
        "search help list writing trying out hi field area thesis essay say says been written published "
        "available"
    ),
    often_topics=(
        "new search field scientific academic current good best writing area term list help thesis essay"
    ),
    relations=(
        "affect affects influence influences impact impacts effect effects role play plays difference "
        "relationship cause causes can"
    ),
    formats="fulltext please thanks thank",
    before_a_format="e free full simply",
    genres=(
        "book books literature textbook textbooks handbook introduction definition explained overview "
        "edition articles papers summary basics"
    ),
    clause_verbs="deal discuss cover",
    clause_markers="with",
    opening_pairs=(("introduction", "to"), ("overview", "of")),
    closing_pairs=(("full", "text"),),
)

_CITATIONS = CitationPatterns(
    style=(
        r"(?i:\b(?:edited|translated) by\b|\beds?\.(?: by\b)?)",
        r"(?i:\b(?:[0-9]{1,2}(?:st|nd|rd|th)|first|second|third|fourth|fifth)"
        r"(?: \w+\.?){0,3}? (?:edn?|edition)\b)",
        r"(?<=\. )(?:Print|Web)\.?\s*$",
    ),
    style_in_reference=(r"(?i:\bissue [0-9]+)", r"(?i:\b(?:editors?|eds)\b(?=[.,]))"),
    roles=("eds?", "editors?"),
    pages=("[pP]p?", "pages?"),
    page_counts=("pp?",),
    no_date=(r"n\.\s?d\.",),
    volumes=("[Vv]ol", "[Nn]o"),
    numbering=("vols?", "no"),
    see=("cf", "see"),
    access_notes=("retrieved", "accessed", "available (?:at|from)"),
    before_last_author=("and",),
)


class English(Language):
    """English, in British and American spelling."""

    code = "en"
    stemmer = "english"

    function_words = word_set("a about an and as at between by for from in into of on or s the to with")
    stop_words = function_words | word_set(
        "are be been but d did do does had has have he her his how i is it its ll m me my our re she t "
        "than that their them these they this those through toward towards upon ve was we were what which "
        "why you your"
    )
    acronym_lookalikes = word_set("be he is it me no so us was we who")
    leading_articles = word_set("the a an")
    conjunctions = word_set("and or")
    common_words = word_set(
        "all also are but can do does first has have how its may more most new not one our such than that "
        "their these they this two use used using well were what when which why will you"
    )
    generic_words = word_set(
        "analysis application approach article author book case chapter concept development edition "
        "effect example field introduction issue method model paper part problem process reader research "
        "result role study theory time topic volume way work year"
    )
    marker_words = word_set("the and of to for is")

    endings = frozenset(["", "s", "es"])
    plural_endings = ("s",)
    changing_final_letters = (("y", "i"),)

    operators = (("AND", "and"), ("OR", "or"), ("NOT", "not"))

    framing = _FRAMING
    citations = _CITATIONS

    def before_stemming(self, text: str) -> str:
        return text.replace("isation", "ization")  # the stemmer knows the American form only

    def comparable(self, spelled: str) -> str:
        return spelled[:-1] + "ie" if _Y_AFTER_CONSONANT.search(spelled) else spelled

    def possible_stems(self, spellings: set[str]) -> set[str]:
        variants = set(spellings)
        for form in spellings:
            variants.update((form.replace("iz", "is"), form.replace("isa", "iza")))
        stems = set(variants)
        for ending, replacement in _STEM_CHANGES:
            stems.update(re.sub(ending, replacement, form) for form in variants)
        return stems

    def singular(self, word: str) -> str:
        lower = word.lower()
        if not lower.endswith(("s", "men", "children")) or lower.endswith(("ss", "ics", "us", "is")):
            return word
        lemma = lemmas(self.code).get(lower, lower.removesuffix("s"))
        return lemma.capitalize() if word[0].isupper() else lemma

    def infinitives(self, word: str) -> list[str]:
        if not (ending := _PARTICIPLE_ENDING.search(word)):
            return []
        stem = word[: ending.start()]
        if stem.endswith("i"):
            return [stem[:-1] + "y", stem]
        if stem[-1] == stem[-2]:
            return [stem, stem[:-1]]
        # A single vowel before the last consonant points to a silent e: hoping, but looking and working.
        has_silent_e = re.search("(?<![aeiou])[aeiou][^aeiouwxy]$", stem) or len(stem) == 2
        return [stem + "e", stem] if has_silent_e else [stem, stem + "e"]

    def has_word(self, word: str, lists: "WordLists") -> bool:
        return word in lists.english


ENGLISH = English()
