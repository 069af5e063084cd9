"""Dictionary entries as all readers deliver them, and the cleaning of their headwords."""

import re
from collections.abc import Iterable
from enum import IntEnum
from functools import lru_cache

from msgspec import Struct

from opac_search.text.cleaning import clean

MAX_WORDS = 4
MAX_LETTERS = 100
# A dictionary is always between these two languages.
OTHER_LANGUAGE = {"de": "en", "en": "de"}


class Usage(IntEnum):
    """What a dictionary's usage labels say about a word. A higher value is more restricted."""

    STANDARD = 0
    RESTRICTED = 1  # rare, colloquial or regional: it ranks lower
    DATED = 2  # it is translated, but is never a translation, since some slurs have no other label
    SLANG = 3  # treated like DATED
    OFFENSIVE = 4  # vulgar or pejorative: it is left out


class Headword(Struct, gc=False):
    """A word or phrase of a dictionary entry, with its usage label."""

    text: str  # empty for what is no word or phrase, such as an example sentence
    usage: Usage = Usage.STANDARD


class DictionaryEntry(Struct, gc=False):
    """One sense: its German and its English synonyms, the most usual first."""

    german: list[Headword]
    english: list[Headword]
    weight: float = 1.0
    is_subentry: bool = False  # an inflected form, a compound or a phrase below a head entry


_USAGE_LABELS = {
    Usage.OFFENSIVE: (
        r"vulg|pej|derb\b|disapprov|offensive|derog|abwertend|abfällig|verächtlich|beleidigend|"
        r"diskriminierend|schimpfwort|obscene|obszön|slur|taboo|racist|rassistisch"
    ),
    Usage.SLANG: r"slang|sl\b",
    Usage.DATED: r"dated|obs\b|obsolete|archaic|old-fashioned|veralte|altertü|früherer ausdruck",
    Usage.RESTRICTED: (
        r"ugs|coll|umgangs|informal|fam\b|rare|selten|humor|iron|euphem|poet|literary|geh\b|formal|"
        r"übtr|fig|alt\b|former|frühere|dialect|regional|\w*sprache|\w+ speech|\w+ parlance|\w+dt\b|"
        r"\w*ös\b|\w*schw\b|bayr|bw\b|\w*tirol|wien|berlin|sachsen|franken|lie\b|lux\b|sc\b|irl?\b|"
        r"aus(tr)?\b|nz\b|can\b|india|northern|south"
    ),
}
_USAGE_PATTERNS = {usage: re.compile(rf"\b(?:{labels})") for usage, labels in _USAGE_LABELS.items()}

_LABEL = re.compile(r"\[([^\[\]]*)\]")
_NOTE = re.compile(r"\([^()]*\)")
_OFFENSIVE_NOTE = re.compile(
    r"\((?:Schimpfwort|abwertend|pej\.|vulg\.|offensive|derogatory|pejorative|vulgar)\)"
    r"|Schimpf(?:wort|name) für"
    r"|(?:offensive|derogatory|pejorative|insulting) (?:word|term|name)|term of abuse|\[(?:pej|vulg)\.\]"
)
_MAX_NOTE_DEPTH = 4
_ANNOTATION = re.compile(r"\{[^{}]*\}|\[[^\[\]]*\]|<[^<>]+>|(?<!\S)/[^/\s][^/]{0,40}/(?![^\s,])")

_GERMAN_OBJECT = r"(?:etw|jdn|jdm|jds|jmdn|jmdm|jmd|jd)\.|einer Sache\b|sich\b"
_GERMAN_PREPOSITION = "an|auf|aus|bei|durch|für|gegen|in|mit|nach|über|um|unter|von|vor|zu"
_ENGLISH_OBJECT = r"(?:sth|sb|s\.o|s\.th)\.(?:[’']s)?|oneself\b"
_ENGLISH_PREPOSITION = "about|against|at|for|from|in|into|of|on|to|upon|with"
_OBJECTS = {
    "de": re.compile(rf"\b(?:(?:{_GERMAN_PREPOSITION}) )?(?:(?:{_GERMAN_OBJECT})(?: ?/ ?)?)+"),
    "en": re.compile(rf"\b(?:(?:{_ENGLISH_PREPOSITION}) )?(?:(?:{_ENGLISH_OBJECT})(?: ?/ ?)?)+|<>"),
}
# An article, the "to" of an infinitive, or the pronouns before a verb form, as in "he/she goes".
_LEADING_WORDS = {
    "de": re.compile(r"(?:d(?:er|ie|as|en|em|es)|ein(?:e[mnrs]?)?|(?:ich|er|wir)(?:/(?:er|sie|es))+) "),
    "en": re.compile(r"(?:to (?:an? |the )?|(?:the|an?|(?:I|he|we)(?:/(?:he|she|it|they))+) )"),
}
_SENTENCE_START = re.compile(r"(?:[Ii]ch|[Dd]u|[Ee]r|[Ss]ie|[Ee]s|[Ww]ir|I|[Hh]e|[Ss]he|[Ww]e|[Tt]hey)[ ’']")
_PHRASE = re.compile(r"[^\W_][\w .’'&+-]*(?<![. &-])")


@lru_cache(maxsize=2_000)
def label_usage(label: str) -> Usage:
    """The usage that a label such as "ugs." or "often disapproving" stands for."""
    for usage, pattern in _USAGE_PATTERNS.items():
        if pattern.search(label.lower()):
            return usage
    return Usage.STANDARD


def strictest_usage(labels: Iterable[str]) -> Usage:
    return max(map(label_usage, labels), default=Usage.STANDARD)


def without_notes(text: str) -> str:
    """Removes what stands in parentheses. A note that calls the word offensive becomes a label."""
    for _ in range(_MAX_NOTE_DEPTH):
        if "(" not in text:
            break
        text = _NOTE.sub(_label_for_note, text)
    return text


def _label_for_note(note: re.Match[str]) -> str:
    return " [pej.]" if _OFFENSIVE_NOTE.search(note[0]) else ""


def read_headword(annotated: str, language: str) -> Headword:
    """Reads a word or phrase with its annotations, such as "to cram sth. [coll.]"."""
    annotated = without_notes(annotated)
    usage = strictest_usage(_LABEL.findall(annotated)) if "[" in annotated else Usage.STANDARD
    return Headword(_clean_text(annotated, language), usage)


def _clean_text(annotated: str, language: str) -> str:
    text = clean(_ANNOTATION.sub("", annotated))
    if text.isalpha():
        return text if len(text) <= MAX_LETTERS else ""
    if len(text) > 2 * MAX_LETTERS:
        return ""
    if "." in text or "sich" in text or "Sache" in text or "oneself" in text:
        text = _OBJECTS[language].sub("", text)
    text = " ".join(text.replace("<>", "").split())
    if leading := _LEADING_WORDS[language].match(text):
        text = text[leading.end() :]
    is_short = text.count(" ") < MAX_WORDS and len(text) <= MAX_LETTERS
    return text if is_short and _PHRASE.fullmatch(text) and not _SENTENCE_START.match(text) else ""
