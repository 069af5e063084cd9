"""Turns what a user sends into a text to classify."""

from collections.abc import Iterable

from opac_search.records.values import language_code
from opac_search.search.request import read_request
from opac_search.subjects.suggestions import Sample
from opac_search.text.cleaning import clean
from opac_search.text.uris import canonical_uri
from opac_search.text.words import LANGUAGES

MAX_TITLE_LENGTH = 200


def sample_of(title: str, abstract: str, language: str = "", subjects: Iterable[str] = ()) -> Sample:
    uris = dict.fromkeys(map(canonical_uri, filter(None, map(clean, subjects))))
    return Sample(clean(title), clean(abstract), language_code(language) if language else None, tuple(uris))


def title_and_rest(text: str) -> tuple[str, str]:
    """A short first line is the title."""
    lines = text.splitlines()
    for number, line in enumerate(map(clean, lines), 1):
        if len(line) > MAX_TITLE_LENGTH:
            break
        if line:
            return line, "\n".join(lines[number:])
    return "", text


def label_language(lang: str, sample: Sample) -> str | None:
    """The one that was asked for, or else that of the text."""
    return read_request({"lang": [lang]}).lang or (sample.language if sample.language in LANGUAGES else None)
