"""The RDF classes and properties that the SKOS reader understands."""

from itertools import chain

from opac_search.thesaurus.model import EntryRelation, LabelKind, MappingKind, NoteKind

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
RDFS = "http://www.w3.org/2000/01/rdf-schema#"
OWL = "http://www.w3.org/2002/07/owl#"
SKOS = "http://www.w3.org/2004/02/skos/core#"
XL = "http://www.w3.org/2008/05/skos-xl#"
DC = "http://purl.org/dc/elements/1.1/"
DCT = "http://purl.org/dc/terms/"
CC = "http://creativecommons.org/ns#"
ISO = "http://purl.org/iso25964/skos-thes#"
ZBW = "http://zbw.eu/namespaces/zbw-extensions/"
THESOZ = "http://lod.gesis.org/thesoz/ext/"
GNDO = ("https://d-nb.info/standards/elementset/gnd#", "http://d-nb.info/standards/elementset/gnd#")


def _gndo(*names: str) -> list[str]:
    return [namespace + name for namespace in GNDO for name in names]


def _gndo_names(sort: str) -> list[str]:
    entities = "SubjectHeading PlaceOrGeographicName CorporateBody ConferenceOrEvent Person Family Work"
    return _gndo(f"{sort}Name", *(f"{sort}NameForThe{entity}" for entity in entities.split()))


DESCRIPTOR_CLASSES = [SKOS + "Concept", ZBW + "Descriptor", THESOZ + "Descriptor"]
CATEGORY_CLASSES = [
    SKOS + "Collection",
    SKOS + "OrderedCollection",
    ISO + "ConceptGroup",
    ISO + "ThesaurusArray",
    ZBW + "Thsys",
    THESOZ + "Classification",
]

GND_PREFERRED = _gndo_names("preferred")
# Alternative labels for narrower or related ideas that have no descriptor of their own.
ENTRY_TERMS: dict[EntryRelation, str] = {
    "narrower": ZBW + "altLabelNarrower",
    "related": ZBW + "altLabelRelated",
}
LABELS: dict[LabelKind, list[str]] = {
    "preferred": [SKOS + "prefLabel", XL + "prefLabel", *GND_PREFERRED],
    "alternative": [
        SKOS + "altLabel",
        XL + "altLabel",
        *ENTRY_TERMS.values(),
        *_gndo_names("variant"),
    ],
    "hidden": [SKOS + "hiddenLabel", XL + "hiddenLabel"],
}
NOTES: dict[NoteKind, list[str]] = {
    "definition": [SKOS + "definition", *_gndo("definition")],
    "scope": [SKOS + "scopeNote", *_gndo("usingInstructions")],
    "example": [SKOS + "example"],
    "history": [SKOS + "historyNote"],
    "change": [SKOS + "changeNote"],
    "editorial": [SKOS + "editorialNote"],
    "note": [SKOS + "note"],
}
# By the field of `Concept` that they fill.
LINKS = {
    "broader": [
        SKOS + "broader",
        ISO + "superGroup",
        *(f"{ISO}broader{sort}" for sort in ("Generic", "Instantial", "Partitive")),
        *_gndo(*(f"broaderTerm{sort}" for sort in ("", "General", "Generic", "Instantial", "Partitive"))),
    ],
    "narrower": [
        SKOS + "narrower",
        ISO + "subGroup",
        *(f"{ISO}narrower{sort}" for sort in ("Generic", "Instantial", "Partitive")),
    ],
    "members": [SKOS + "member"],
    "related": [SKOS + "related", *_gndo("relatedTerm", "relatedSubjectHeading")],
    "successors": [DCT + "isReplacedBy", "http://schema.org/supersededBy", "https://schema.org/supersededBy"],
}
MAPPINGS: dict[MappingKind, list[str]] = {
    "exact": [SKOS + "exactMatch", *_gndo("relatedDdcWithDegreeOfDeterminacy4")],
    "close": [SKOS + "closeMatch", *_gndo("relatedDdcWithDegreeOfDeterminacy3")],
    "broad": [SKOS + "broadMatch", *_gndo("relatedDdcWithDegreeOfDeterminacy2")],
    "narrow": [SKOS + "narrowMatch"],
    "related": [
        SKOS + "relatedMatch",
        SKOS + "mappingRelation",
        *_gndo("relatedDdcWithDegreeOfDeterminacy1"),
    ],
}

# Each of these in the order of preference.
TITLES = [DCT + "title", DC + "title", SKOS + "prefLabel", RDFS + "label"]
VERSIONS = [
    OWL + "versionInfo",
    "http://www.w3.org/ns/dcat#version",
    "http://purl.org/pav/version",
    "http://schema.org/version",
    "https://schema.org/version",
    DCT + "hasVersion",
]
DATES = [DCT + "modified", DCT + "issued"]
LICENCES = [DCT + "license", CC + "license", CC + "licence", DCT + "rights", DC + "rights"]

KNOWN = {
    *DESCRIPTOR_CLASSES,
    *CATEGORY_CLASSES,
    *chain(*LABELS.values(), *NOTES.values(), *LINKS.values(), *MAPPINGS.values()),
}
