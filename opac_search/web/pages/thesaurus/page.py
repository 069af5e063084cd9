"""The routes of the thesaurus browser: the list of thesauri, one thesaurus, and one concept."""

from flask import Blueprint, Response, request

from opac_search.catalogue.service import SearchService
from opac_search.errors import NotFoundError, ParameterError
from opac_search.text.cleaning import clean
from opac_search.text.uris import canonical_uri
from opac_search.thesaurus.browsing.alphabet import Alphabet, AlphabetPage
from opac_search.thesaurus.browsing.label_search import find_concepts
from opac_search.thesaurus.browsing.tree import tree
from opac_search.thesaurus.releases.vocabulary import Vocabulary
from opac_search.web.api.linked_data import live_vocabulary, negotiated, thesaurus_as_rdf, wanted_syntax
from opac_search.web.pages.thesaurus.concept import concept_data, concept_page
from opac_search.web.pages.thesaurus.links import ConceptLinks
from opac_search.web.rendering import Page

MAX_TEXT_LENGTH = 200


def add_routes(blueprint: Blueprint, service: SearchService) -> None:
    @blueprint.get("/thesauri")
    def thesauri() -> Response:
        page, lexicon, label = Page(), service.lexicon(), _text("label")
        vocabularies = list(lexicon.vocabularies.values())
        return page.render(
            "thesaurus/list.html",
            links=ConceptLinks(page, lexicon),
            vocabularies=vocabularies,
            label=label,
            found=find_concepts(lexicon, vocabularies, label) if label else None,
        )

    @blueprint.get("/thesauri/<id>")
    def thesaurus(id: str) -> Response:
        page, lexicon = Page(), service.lexicon()
        vocabulary = live_vocabulary(lexicon, id)
        if syntax := wanted_syntax():
            return thesaurus_as_rdf(vocabulary, syntax)
        return negotiated(_thesaurus_page(page, ConceptLinks(page, lexicon), vocabulary))

    @blueprint.get("/concept")
    def concept() -> Response:
        if not (uri := clean(request.args.get("uri", ""))):
            raise ParameterError("uri", "must name a concept")
        if syntax := wanted_syntax():
            return concept_data(service, canonical_uri(uri), syntax)
        return negotiated(concept_page(Page(), service, canonical_uri(uri)))


def _thesaurus_page(page: Page, links: ConceptLinks, vocabulary: Vocabulary) -> Response:
    label, alphabet = _text("label"), Alphabet(vocabulary, page.language)
    shared = {"links": links, "vocabulary": vocabulary, "label": label, "alphabet": alphabet}
    if label:
        found = find_concepts(links.lexicon, [vocabulary], label)
        return page.render("thesaurus/search.html", found=found, **shared)
    if not request.args.keys() & {"from", "at"} and (branches := tree(vocabulary, page.language)):
        return page.render("thesaurus/tree.html", branches=branches, **shared)
    return page.render("thesaurus/alphabet.html", listed=_alphabet_page(vocabulary, alphabet), **shared)


def _alphabet_page(vocabulary: Vocabulary, alphabet: Alphabet) -> AlphabetPage:
    if not (uri := clean(request.args.get("at", ""))):
        return alphabet.page_from_text(_text("from") or next(iter(alphabet.initials()), ""))
    if not (concept := vocabulary.concept(canonical_uri(uri))):
        raise NotFoundError(f"There is no concept {uri} in {vocabulary.id}.")
    return alphabet.page_from_concept(concept)


def _text(parameter: str) -> str:
    text = clean(request.args.get(parameter, ""))
    if len(text) > MAX_TEXT_LENGTH:
        raise ParameterError(parameter, f"has at most {MAX_TEXT_LENGTH} characters")
    return text
