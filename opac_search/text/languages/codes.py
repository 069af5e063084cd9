"""Language codes and names, as records, thesauri and dictionaries write them."""

import re
from functools import lru_cache
from typing import NamedTuple

from langcodes import Language
from langcodes.tag_parser import LanguageTagError

from opac_search.text.cleaning import clean


class LanguageNames(NamedTuple):
    """What people call a language in column headings, titles and file names, in lower case."""

    in_german: str
    in_english: str
    codes: tuple[str, ...]
    abbreviations: tuple[str, ...] = ()


# langcodes knows all codes, but a word such as "ob" or "use" in a heading must not pass for one.
NAMES = {
    "de": LanguageNames("deutsch", "german", ("de", "deu", "ger"), ("dt",)),
    "en": LanguageNames("englisch", "english", ("en", "eng"), ("engl",)),
    "fr": LanguageNames("französisch", "french", ("fr", "fra", "fre")),
    "es": LanguageNames("spanisch", "spanish", ("es",)),
    "it": LanguageNames("italienisch", "italian", ("it",)),
}

_NO_LANGUAGE = {"und", "zxx"}


@lru_cache(maxsize=1024)
def language_named(word: str) -> str | None:
    """The ISO 639-1 code for a lower-case word that names a language in `NAMES`, else None."""
    for code, names in NAMES.items():
        if word in (names.in_german, names.in_english, *names.codes, *names.abbreviations):
            return code
    return None


@lru_cache(maxsize=1024)
def language_code(text: str) -> str | None:
    """A record's language: `de` for "ger", "deu", "de-DE" or "Deutsch". Other text stays, in lower case."""
    text = clean(text).lower()
    for code in ("de", "en"):
        if text in (NAMES[code].in_german, NAMES[code].in_english):
            return code
    code = _shortest_code(text)
    return code if code not in _NO_LANGUAGE and any(map(str.isalpha, code)) else None


@lru_cache(maxsize=1024)
def primary_language(tag: str) -> str:
    """A label's language: `de` for the tags "de-DE", "de_AT", "DE" and "ger". Empty for "und"."""
    code = re.split("[-_]", tag.strip().lower())[0]
    return _shortest_code(code) if len(code) == 3 else code


def _shortest_code(tag: str) -> str:
    try:
        code = Language.get(tag).language or ""
    except LanguageTagError:
        return tag
    if code == "fil" and not tag.startswith("fil"):
        return "tl"  # langcodes replaces Tagalog's ISO 639-1 code
    return code
