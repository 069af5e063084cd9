"""What the thesaurus browser calls a concept or a thesaurus, and where its link leads."""

import re
from itertools import chain

from msgspec import Struct

from opac_search.subjects.notations import notation_label
from opac_search.text.uris import DDC, NAMESPACES, local_name
from opac_search.thesaurus.lookup.lexicon import Lexicon
from opac_search.thesaurus.model import Concept
from opac_search.thesaurus.releases.vocabulary import Vocabulary
from opac_search.web.rendering import Page

_WEB_ADDRESS = re.compile(r"https?://(?:www\.)?([^/?#\s]++)\S*", re.IGNORECASE)
_CREATIVE_COMMONS = re.compile(
    r"https?://creativecommons\.org/(?:licenses|publicdomain)/([a-z-]+)/([\d.]+)/?"
)


class ConceptLink(Struct, frozen=True):
    """The text and URL of a link to a concept."""

    text: str
    language: str  # of the text; empty where it is unknown
    url: str
    notation: str = ""  # a category's
    source: str = ""  # the vocabulary of a mapped concept


class ConceptLinks:
    """Makes the names and links of concepts and thesauri for one page, in its language."""

    def __init__(self, page: Page, lexicon: Lexicon) -> None:
        self._page = page
        self.lexicon = lexicon

    def to(self, concept: Concept) -> ConceptLink:
        text = self._name(concept)
        languages = [label.language for label in concept.labels if label.text == text]
        language = self._page.language if self._page.language in languages else next(iter(languages), "")
        notation = concept.notations[0] if concept.is_category and concept.notations else ""
        return ConceptLink(
            text, language, self._page.url("concept", uri=concept.uri), "" if notation == text else notation
        )

    def to_mapped(self, uri: str) -> ConceptLink:
        """A link to a mapped concept. A DDC class leads to its records, an unknown concept to its URI."""
        concept = self.lexicon.concept(uri)
        link = self.to(concept)
        if uri.startswith(DDC):
            return ConceptLink(link.text, "", self._page.url("search", notation=uri))
        url = link.url if concept.labels or not self.is_web_address(uri) else uri
        return ConceptLink(link.text, link.language, url, link.notation, self.source(uri))

    def distinction(self, concept: Concept) -> str:
        """A hint that tells a concept from a namesake: a broader concept, a synonym or a mapped concept."""
        parents = map(self.lexicon.concept, (*concept.broader, *concept.categories))
        synonyms = (label.text for label in concept.labels if label.kind == "alternative")
        mapped = (self.lexicon.concept(mapping.target) for mapping in self.lexicon.mappings(concept.uri))
        hints = chain(map(self._name, parents), synonyms, map(self._name, mapped))
        return next((hint for hint in hints if hint != self._name(concept)), "")

    def source(self, uri: str) -> str:
        if located := self.lexicon.locate(uri):
            return located[0].id.upper()
        for name, namespace in NAMESPACES.items():
            if uri.startswith(namespace):
                return name.upper()
        return match[1] if (match := _WEB_ADDRESS.fullmatch(uri)) else ""

    def title(self, vocabulary: Vocabulary) -> str:
        titles = vocabulary.about.titles
        return titles.get(self._page.language) or next(iter(titles.values()), vocabulary.id.upper())

    @staticmethod
    def is_web_address(uri: str) -> bool:
        """Whether the URI is http or https. Other schemes, such as `javascript:`, are not linked."""
        return bool(_WEB_ADDRESS.fullmatch(uri))

    @staticmethod
    def licence_name(licence: str) -> str:
        if match := _CREATIVE_COMMONS.fullmatch(licence):
            return f"CC {match[1].upper()} {match[2]}".replace("CC ZERO", "CC0")
        return licence

    def _name(self, concept: Concept) -> str:
        if concept.uri.startswith(DDC) and not concept.labels:
            return notation_label(concept.uri, self._page.language)
        label = concept.label(self._page.language)
        return (local_name(label) or label) if label == concept.uri else label
