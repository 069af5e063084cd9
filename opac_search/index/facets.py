"""The facets. The index field, the filter parameters, the command's options, the OpenAPI description and the
sidebar box of each follow from its entry in `FACETS`.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # The command line reads this module, and must start quickly.
    from opac_search.records.store import StoredRecord


def N_(message: str) -> str:
    """Marks a message for translation in web/translations/."""
    return message


@dataclass(frozen=True)
class Facet:
    """A facet, and the filter of the same name."""

    name: str  # of the parameter
    field: str  # the index field whose values are counted
    title: str  # the heading in the sidebar
    selects: str  # completes "Only records …"
    # A record's values. Without this function, `DocumentBuilder` derives the field from the thesauri.
    values: "Callable[[StoredRecord], Iterable[str | None]] | None" = None
    labels: Mapping[str, Mapping[str, str]] | None = None  # by value, then by language
    value_name: str = "TEXT"  # in the command's help
    is_tree: bool = False
    is_folded: bool = False  # closed in the sidebar until it is used
    hides_single_value: bool = False  # not in the sidebar if all hits have the same value


_TYPE_LABELS = {
    "article": {"de": "Aufsatz", "en": "Article"},
    "audio": {"de": "Tonträger", "en": "Audio"},
    "book": {"de": "Buch", "en": "Book"},
    "chapter": {"de": "Buchkapitel", "en": "Book chapter"},
    "conference": {"de": "Konferenzschrift", "en": "Conference proceedings"},
    "dataset": {"de": "Datensatz", "en": "Data set"},
    "image": {"de": "Bild", "en": "Image"},
    "journal": {"de": "Zeitschrift", "en": "Journal"},
    "manuscript": {"de": "Handschrift", "en": "Manuscript"},
    "map": {"de": "Karte", "en": "Map"},
    "music": {"de": "Noten", "en": "Printed music"},
    "other": {"de": "Sonstiges", "en": "Other"},
    "report": {"de": "Bericht", "en": "Report"},
    "series": {"de": "Schriftenreihe", "en": "Series"},
    "software": {"de": "Software", "en": "Software"},
    "thesis": {"de": "Hochschulschrift", "en": "Thesis"},
    "video": {"de": "Video", "en": "Video"},
}

# In the order of the sidebar.
_FACETS = (
    Facet(
        "language",
        field="language",
        title=N_("Language"),
        selects="in this language",
        values=lambda stored: stored.record.all_languages,
    ),
    Facet(
        "online",
        field="online",
        title=N_("Access"),
        selects="with a link to the full text, if the value is true",
        values=lambda stored: ["true"] if stored.record.is_online else [],
        labels={"true": {"de": "Online verfügbar", "en": "Available online"}},
        value_name="true",
    ),
    Facet(
        "location",
        field="locations",
        title=N_("Location"),
        selects="with a copy at this location",
        values=lambda stored: [holding.place for holding in stored.record.holdings],
    ),
    Facet("year", field="year", title=N_("Year"), selects="of these years"),
    Facet(
        "subject",
        field="subjects",
        title=N_("Subject"),
        selects="on this concept or a narrower one",
        value_name="URI",
    ),
    Facet(
        "group",
        field="groups",
        title=N_("Subject group"),
        selects="in this DNB subject group or one below it",
        is_tree=True,
    ),
    Facet(
        "type",
        field="type",
        title=N_("Type"),
        selects="of this type",
        values=lambda stored: [stored.record.type],
        labels=_TYPE_LABELS,
    ),
    Facet(
        "category",
        field="categories",
        title=N_("Field of knowledge"),
        selects="with a concept in this thesaurus category or one below it",
        value_name="URI",
        is_tree=True,
        is_folded=True,
    ),
    Facet(
        "notation",
        field="notation_steps",
        title=N_("Classification"),
        selects="in this class or one below it",
        value_name="SCHEME:NOTATION",
        is_tree=True,
        is_folded=True,
    ),
    Facet(
        "author",
        field="author_names",
        title=N_("Author"),
        selects="by this author",
        values=lambda stored: stored.record.authors,
        is_folded=True,
    ),
    Facet(
        "source",
        field="source",
        title=N_("Source"),
        selects="from this source",
        values=lambda stored: [stored.source],
        is_folded=True,
        hides_single_value=True,
    ),
)

FACETS = {facet.name: facet for facet in _FACETS}
# The facets that are filtered by value. The year has `year_from` and `year_to` instead.
FILTERS = tuple(name for name in FACETS if name != "year")
EXCLUDING = "not_"  # before a filter's name
