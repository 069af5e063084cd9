"""The fields of an indexed record. Both engines hold the same ones."""

from typing import Any, Literal

Analyzer = Literal["de", "en", "plain", "literal"]

# Each holds a list of strings, and no phrase matches across two of them.
TEXT_FIELDS: dict[str, Analyzer] = {
    "title_de": "de",
    "title_en": "en",
    "abstract_de": "de",
    "abstract_en": "en",
    "keywords_de": "de",
    "keywords_en": "en",
    "authors": "plain",
    "imprint": "plain",
    "publication": "plain",  # place and edition
    "title_parts": "de",
    "acronyms": "literal",
    # The words as they are written, for truncation and to tell "globalization" from "global".
    "words": "literal",
    "title_words": "literal",
    "keyword_words": "literal",
}
# These hold loose words, so they are never asked for a phrase and need no positions.
WORD_FIELDS = frozenset({"title_parts", "acronyms", "words", "title_words", "keyword_words"})

# Each holds a list of exact values.
KEY_FIELDS = ("id", "identifiers", "concepts", "suggested", "notations", "title_keys")
# Key fields whose values can also be counted.
FACET_FIELDS = (
    "source",
    "language",
    "type",
    "groups",
    "all_groups",  # the suggested ones too
    "subjects",
    "categories",
    "author_names",
    "notation_steps",
)
# The facet fields that no filter names, so they are only counted.
UNSEARCHED_FIELDS = ("subjects", "notation_steps")

# `number` is the record's key in the store. `year` may be absent, and can be counted too.
NUMBER_FIELDS = ("number", "year")
SORT_TITLE = "sort_title"

Document = dict[str, Any]
