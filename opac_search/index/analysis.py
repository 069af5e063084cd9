"""Turns text into index terms. index_mappings/settings.json defines the same analyzers for Elasticsearch."""

import re
import unicodedata
from functools import cache, lru_cache

from tantivy import Filter, TextAnalyzer, TextAnalyzerBuilder, Tokenizer

from opac_search.index.fields import Analyzer
from opac_search.text.languages import GERMAN, language

_COMBINING_MARK = re.compile("[\u0300-\u036f]")
_MAX_PREFIX_LENGTH = 100


def analyze(analyzer: Analyzer, text: str) -> list[str]:
    return text_analyzer(analyzer).analyze(prepare(analyzer, encodable(text)))


@lru_cache(maxsize=40_000)
def terms_of(analyzer: Analyzer, word_or_phrase: str) -> tuple[str, ...]:
    """As `analyze`, for the short texts that several stages of a search and many searches ask for."""
    return tuple(analyze(analyzer, word_or_phrase))


def prefix_of(analyzer: Analyzer, text: str) -> str:
    """The last word, folded but not stemmed, and cut to a length that both engines accept."""
    words = text_analyzer(analyzer, stemming=False).analyze(prepare(analyzer, encodable(text)))
    return words[-1][:_MAX_PREFIX_LENGTH] if words else ""


def prepare(analyzer: Analyzer, text: str) -> str:
    """Applies the steps for which tantivy has no filter. The result goes to `text_analyzer`."""
    rules = GERMAN if analyzer == "plain" else language(analyzer)  # Names have umlauts in any language.
    return rules.before_stemming(_in_lower_case(text))


def _in_lower_case(text: str) -> str:
    text = text.lower()
    if not text.isascii():
        text = unicodedata.normalize("NFC", text)
        # Every combining mark starts with one of two bytes, which are found far faster than by the pattern.
        encoded = text.encode(errors="ignore")
        if b"\xcc" in encoded or b"\xcd" in encoded:
            text = _COMBINING_MARK.sub("", text)
    if "+" in text or "#" in text:
        text = text.replace("c++", "cplusplus ").replace("c#", "csharp ")
    return text


@cache
def text_analyzer(analyzer: Analyzer, stemming: bool = True) -> TextAnalyzer:
    builder = TextAnalyzerBuilder(Tokenizer.simple())
    if analyzer != "literal":
        builder = builder.filter(Filter.ascii_fold())
    stemmer = language(analyzer).stemmer
    if stemming and stemmer:
        builder = builder.filter(Filter.stemmer(stemmer))
    return builder.build()


def encodable(text: str) -> str:
    """Replaces lone surrogates, which a command line can hand over and tantivy refuses."""
    return text if text.isascii() else text.encode(errors="replace").decode()
