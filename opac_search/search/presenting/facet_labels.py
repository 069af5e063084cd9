"""The labels of facet values in the reader's language."""

from functools import cache

from babel import Locale

from opac_search.index.facets import FACETS
from opac_search.subjects.groups import GROUPS
from opac_search.subjects.notations import notation_label
from opac_search.text.uris import canonical_uri
from opac_search.thesaurus.browsing.names import uris_with_notation
from opac_search.thesaurus.lookup.lexicon import Lexicon

DEFAULT_LANGUAGE = "en"


def facet_label(facet: str, value: str, lexicon: Lexicon, language: str | None) -> str:
    language = language or DEFAULT_LANGUAGE
    match facet:
        case "group" if value in GROUPS:
            return GROUPS[value].label(language)
        case "subject" | "category":
            return lexicon.label(canonical_uri(value), language)
        case "notation":
            return _class_label(value, lexicon, language)
        case "language":
            return _language_names(language).get(value, value)
    labels = FACETS[facet].labels or {}
    return labels.get(value, {}).get(language, value)


def _class_label(key: str, lexicon: Lexicon, language: str) -> str:
    """A class's notation and name. The name comes from the thesaurus whose ID is the scheme, if loaded."""
    scheme, _, notation = key.partition(":")
    if vocabulary := lexicon.vocabularies.get(scheme):
        is_main_bk_class = scheme == "bk" and "." not in notation
        for uri in uris_with_notation(vocabulary, f"{notation}.00" if is_main_bk_class else notation):
            if lexicon.concept(uri).labels:
                return f"{scheme.upper()} {notation} {lexicon.label(uri, language)}"
    return notation_label(key, language)


@cache
def _language_names(language: str) -> dict[str, str]:
    return dict(Locale(language).languages)
