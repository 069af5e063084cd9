"""What the values of facets and filters are called in the reader's language."""

from functools import cache

from babel import Locale

from opac_search.subjects.groups import GROUPS
from opac_search.subjects.notations import notation_label
from opac_search.thesaurus.lexicon import Lexicon
from opac_search.uris import canonical_uri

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
            return notation_label(value, language)
        case "language":
            return _language_names(language).get(value, value)
        case "type" if value in _TYPES:
            return _TYPES[value][language != "de"]
    return value


@cache
def _language_names(language: str) -> dict[str, str]:
    return dict(Locale(language).languages)
