"""The page of one concept, whether a thesaurus has it or only the records do."""

from collections.abc import Sequence
from typing import get_args

from flask import Response, current_app
from msgspec import Struct

from opac_search.catalogue.service import SearchService
from opac_search.errors import EngineError, NotFoundError
from opac_search.search.request import SearchRequest
from opac_search.text.uris import KEYWORD
from opac_search.text.words import LANGUAGES
from opac_search.thesaurus.browsing.tree import in_order, trails
from opac_search.thesaurus.lookup.lexicon import Lexicon
from opac_search.thesaurus.model import Concept, Label, MappingKind, Note
from opac_search.thesaurus.releases.browse_tables import filing_key
from opac_search.web.api.linked_data import concept_as_rdf
from opac_search.web.pages.thesaurus.links import ConceptLink, ConceptLinks
from opac_search.web.pages.thesaurus.picture import draw
from opac_search.web.rendering import Page

MAX_LISTED = 1000


class NeighbourList(Struct):
    """Links to the concepts in one relation, and their number before the list was cut."""

    links: list[ConceptLink]
    total: int


def concept_page(page: Page, service: SearchService, uri: str) -> Response:
    lexicon = service.lexicon()
    concept, located, records = lexicon.concept(uri), lexicon.locate(uri), _count_records(service, uri)
    if not (records or _is_known(lexicon, uri)):
        raise NotFoundError(f"There is no concept {uri}.")
    links = ConceptLinks(page, lexicon)
    neighbours = _neighbours(concept, links, page.language)
    return page.render(
        "thesaurus/concept.html",
        links=links,
        concept=concept,
        vocabulary=located and located[0],
        records=records,
        translations=_translations(concept, lexicon, links.to(concept).text),
        labels=_labels_by_language(concept, page.language),
        notes=_notes(concept, page.language),
        trails=trails(*located) if located else [],
        neighbours=neighbours,
        mappings=_mappings(uri, links),
        history=service.history(uri),
        picture=draw(
            links.to(concept),
            broader=neighbours["broader"].links or neighbours["categories"].links,
            narrower=neighbours["narrower"].links or neighbours["members"].links,
            related=neighbours["related"].links,
        ),
    )


def concept_data(service: SearchService, uri: str, syntax: str) -> Response:
    lexicon = service.lexicon()
    if not (_is_known(lexicon, uri) or _count_records(service, uri)):
        raise NotFoundError(f"There is no concept {uri}.")
    return concept_as_rdf(lexicon, uri, syntax)


def _is_known(lexicon: Lexicon, uri: str) -> bool:
    """Whether a thesaurus or a mapping knows the URI. Free keywords are known only through records."""
    labelled = lexicon.concept(uri).labels and not uri.startswith(KEYWORD)
    return bool(labelled or lexicon.locate(uri) or lexicon.mappings(uri))


def _count_records(service: SearchService, uri: str) -> int | None:
    try:
        return service.search(SearchRequest(filters={"subject": (uri,)}, limit=0, facets=())).total
    except EngineError as error:
        current_app.logger.error("%s", error)
        return None


def _neighbours(concept: Concept, links: ConceptLinks, language: str) -> dict[str, NeighbourList]:
    def listed(uris: Sequence[str]) -> NeighbourList:
        concepts = in_order(map(links.lexicon.concept, uris[:MAX_LISTED]), language)
        return NeighbourList(list(map(links.to, concepts)), len(uris))

    return {
        "broader": listed(concept.broader),
        "narrower": listed(concept.narrower),
        "related": listed(concept.related),
        "categories": listed(concept.categories),
        "members": listed(concept.members),
        "successors": listed(links.lexicon.successors(concept.uri) or concept.successors),
        "predecessors": listed(links.lexicon.predecessors(concept.uri)),
    }


def _mappings(uri: str, links: ConceptLinks) -> dict[str, NeighbourList]:
    by_kind = {}
    for kind in get_args(MappingKind):
        if targets := links.lexicon.mapped(uri, [kind]):
            found = sorted(map(links.to_mapped, targets[:MAX_LISTED]), key=lambda link: filing_key(link.text))
            by_kind[kind] = NeighbourList(found, len(targets))
    return by_kind


def _translations(concept: Concept, lexicon: Lexicon, heading: str) -> list[Label]:
    """The preferred labels other than the heading. A missing language is taken from an exact match."""
    by_language: dict[str, Label] = {}
    for same in (concept, *map(lexicon.concept, lexicon.mapped(concept.uri, ["exact"]))):
        for label in same.labels:
            if label.kind == "preferred" and label.language in LANGUAGES:
                by_language.setdefault(label.language, label)
    return [label for label in by_language.values() if label.text != heading]


def _labels_by_language(concept: Concept, language: str) -> dict[str, list[Label]]:
    """The visible labels by language: the reader's language first, and preferred labels first."""
    shown = (label for label in concept.labels if label.kind != "hidden")
    grouped: dict[str, list[Label]] = {}
    for label in sorted(shown, key=lambda label: (label.kind != "preferred", filing_key(label.text))):
        grouped.setdefault(label.language, []).append(label)
    return dict(sorted(grouped.items(), key=lambda item: (item[0] != language, item[0] not in LANGUAGES)))


def _notes(concept: Concept, language: str) -> list[Note]:
    """The notes to show: of each kind those in the reader's language, or all if there are none."""
    translated = {note.kind for note in concept.notes if note.language == language}
    return [note for note in concept.notes if note.language in (language, "") or note.kind not in translated]
