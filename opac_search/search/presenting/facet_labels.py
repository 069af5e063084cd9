"""What the values of facets and filters are called in the reader's language."""

from functools import cache

from babel import Locale

from opac_search.subjects.groups import GROUPS
from opac_search.subjects.notations import notation_label
from opac_search.text.uris import canonical_uri
from opac_search.thesaurus.browsing.names import uris_with_notation
from opac_search.thesaurus.lookup.lexicon import Lexicon

DEFAULT_LANGUAGE = "en"

_TYPES = {
    "article": ("Aufsatz", "Article"),
    "audio": ("Tonträger", "Audio"),
    "book": ("Buch", "Book"),
    "conference": ("Konferenzschrift", "Conference proceedings"),
    "dataset": ("Datensatz", "Data set"),
    "image": ("Bild", "Image"),
    "journal": ("Zeitschrift", "Journal"),
    "manuscript": ("Handschrift", "Manuscript"),
    "map": ("Karte", "Map"),
    "music": ("Noten", "Printed music"),
    "other": ("Sonstiges", "Other"),
    "report": ("Bericht", "Report"),
    "series": ("Schriftenreihe", "Series"),
    "software": ("Software", "Software"),
    "thesis": ("Hochschulschrift", "Thesis"),
    "video": ("Video", "Video"),
}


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
        case "type" if value in _TYPES:
            return _TYPES[value][language != "de"]
    return value


def _class_label(key: str, lexicon: Lexicon, language: str) -> str:
    """With the name from the classification that was added under the scheme's id, if there is one."""
    scheme, _, notation = key.partition(":")
    if vocabulary := lexicon.vocabularies.get(scheme):
        for uri in uris_with_notation(
            vocabulary, f"{notation}.00" if scheme == "bk" and "." not in notation else notation
        ):
            if lexicon.concept(uri).labels:
                return f"{scheme.upper()} {notation} {lexicon.label(uri, language)}"
    return notation_label(key, language)


@cache
def _language_names(language: str) -> dict[str, str]:
    return dict(Locale(language).languages)
