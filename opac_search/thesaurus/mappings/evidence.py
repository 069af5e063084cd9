"""What the live thesauri say about a mapped concept: its names, its ancestors and its entity type."""

import re
from collections.abc import Iterable, Sequence
from functools import cache

from msgspec import Struct

from opac_search.text.words import exact_key, loose_key
from opac_search.thesaurus.labels import search_forms
from opac_search.thesaurus.model import Concept
from opac_search.thesaurus.releases.vocabulary import Vocabulary

TOPIC = "topic"
# The exact keys of the names that thesauri give to the top of their branches that hold no topics.
_BRANCHES = {
    "place": re.compile(
        r"geogra(f|ph)i(ka|(sche|c|cal) (begriffe|namen|schlagwoerter|names|terms|areas))"
        r"|orte|ortsnamen|laender|places|place names|countries"
    ),
    "person": re.compile(r"personennamen|personenschlagwoerter|personal names"),
    "time": re.compile(r"zeit(raeume|begriffe|schlagwoerter)|epochen|(time )?periods|chronological terms"),
    "form": re.compile(
        r"form(begriffe|angaben|schlagwoerter)|(genre )?form terms|(dokument|document )type?[ns]"
    ),
}
_NAMESPACE = re.compile(r".*[/#:](?=.)")


class MappedConcept(Struct, frozen=True, gc=False):
    """One end of a mapping. All names are exact keys, and all is empty if no live thesaurus has it."""

    names: frozenset[str] = frozenset()  # the preferred labels
    synonyms: frozenset[str] = frozenset()  # these, and the other labels that mean the same
    entry_terms: frozenset[str] = frozenset()


class ConceptEvidence:
    """Looks up the ends of mappings in the live thesauri. Records are no evidence, as they change daily."""

    def __init__(self, vocabularies: Sequence[Vocabulary], uris: Iterable[str]) -> None:
        self._vocabularies = sorted(vocabularies, key=lambda vocabulary: vocabulary.id)
        self.locate = cache(self._locate)
        self.concept = cache(self._concept)
        self.vocabulary = cache(self._vocabulary)
        self.ancestors = cache(self._ancestors)
        self._branch_type = cache(self._type_of_branch)
        self._by_namespace: dict[str, str] = {}
        self._depth: dict[str, int] = {}
        for uri in sorted(uris):
            if located := self.locate(uri):
                vocabulary, concept = located
                self._by_namespace.setdefault(_namespace(uri), vocabulary.id)
                depth = 2 if concept.broader or concept.narrower or concept.categories else 1
                self._depth[vocabulary.id] = max(depth, self._depth.get(vocabulary.id, 0))

    def _locate(self, uri: str) -> tuple[Vocabulary, Concept] | None:
        for vocabulary in self._vocabularies:
            if concept := vocabulary.concept(uri):
                return vocabulary, concept
        return None

    def _vocabulary(self, uri: str) -> str:
        """The id of the thesaurus that a URI belongs to, or else its namespace."""
        if located := self.locate(uri):
            return located[0].id
        return self._by_namespace.get(_namespace(uri), _namespace(uri))

    def depth(self, uri: str) -> int:
        """How much is known of a concept's vocabulary: nothing (0), labels (1) or a hierarchy too (2)."""
        return self._depth.get(self.vocabulary(uri), 0)

    def is_descriptor_or_unknown(self, uri: str) -> bool:
        located = self.locate(uri)
        return not located or not (located[1].retired or located[1].is_category)

    def _concept(self, uri: str) -> MappedConcept:
        if not (located := self.locate(uri)):
            return MappedConcept()
        names, synonyms, entry_terms = set(), set(), set()
        for label in located[1].labels:
            for form in search_forms(label):
                if form.is_entry_term:
                    entry_terms.add(exact_key(form.text))
                else:
                    synonyms.add(exact_key(form.text))
                if form.kind == "preferred":
                    names.add(exact_key(form.text))
        return MappedConcept(frozenset(names), frozenset(synonyms), frozenset(entry_terms - synonyms))

    def namesake(self, uri: str, beside: str) -> str | None:
        """Another descriptor of the thesaurus of `beside` whose preferred label is that of `uri`."""
        named, neighbour = self.locate(uri), self.locate(beside)
        if not named or not neighbour:
            return None
        for label in named[1].labels:
            if label.kind != "preferred":
                continue
            for entry in neighbour[0].entries([loose_key(label.text)]):
                form = entry.form
                is_name = form.kind == "preferred" and not form.ambiguous and form.text == label.text
                if is_name and form.language == label.language and entry.uri not in (uri, beside):
                    return entry.uri
        return None

    def _ancestors(self, uri: str) -> frozenset[str]:
        """The broader concepts at any distance."""
        return frozenset(self._above(uri, with_categories=False))

    def _above(self, uri: str, with_categories: bool) -> list[str]:
        found = [uri]
        for each in found:
            if located := self.locate(each):
                categories = located[1].categories if with_categories and each == uri else ()
                found += [above for above in (*located[1].broader, *categories) if above not in found]
        return found[1:]

    def entity_type(self, uri: str) -> str | None:
        """A place, person, time, form or topic, by the branch that it is in. None if it is in no branch."""
        if not (located := self.locate(uri)):
            return None
        parents = located[1].categories or located[1].broader
        types = set(map(self._branch_type, parents))
        return min(types - {TOPIC} or types, default=None)

    def _type_of_branch(self, uri: str) -> str:
        for above in (uri, *self._above(uri, with_categories=True)):
            located = self.locate(above)
            if located and not located[1].broader:
                for entity_type, pattern in _BRANCHES.items():
                    if any(map(pattern.fullmatch, self.concept(above).names)):
                        return entity_type
        return TOPIC


def _namespace(uri: str) -> str:
    match = _NAMESPACE.match(uri)
    return match[0] if match else ""
