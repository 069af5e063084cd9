"""The releases of several thesauri and the mappings between them, as one."""

from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache

from opac_search.thesaurus.mappings.findings import Corrections
from opac_search.thesaurus.mappings.store import MappingStore, seen_from
from opac_search.thesaurus.model import Concept, Mapping
from opac_search.thesaurus.releases.vocabulary import LabelEntry, Vocabulary

_CACHED_CONCEPTS = 12_000
_CACHED_LABELS = 30_000


class Thesauri:
    """Looks up concepts, labels and mappings.

    Nothing that it caches depends on the records, so it serves for as long as its `state` is the store's.
    """

    def __init__(self, vocabularies: Iterable[Vocabulary], mapping_store: MappingStore) -> None:
        self.vocabularies = {vocabulary.id: vocabulary for vocabulary in vocabularies}
        self.mapping_store = mapping_store
        self.locate = lru_cache(_CACHED_CONCEPTS)(self._locate)
        self.mappings = lru_cache(_CACHED_CONCEPTS)(self._mappings)
        self.label = lru_cache(_CACHED_LABELS)(self._label)

    def state(self) -> object:
        """A value that changes whenever a look-up could have another result."""
        releases = [vocabulary.identity for vocabulary in self.vocabularies.values()]
        return releases, self.mapping_store.state()

    def _locate(self, uri: str) -> tuple[Vocabulary, Concept] | None:
        for vocabulary in self.vocabularies.values():
            if concept := vocabulary.concept(uri):
                return vocabulary, concept
        return None

    def _label(self, uri: str, language: str | None) -> str | None:
        """None if no thesaurus has a name for the concept."""
        if not (located := self.locate(uri)):
            return None
        concept = located[1]
        return concept.label(language) if concept.labels or concept.notations else None

    def entries(self, keys: Sequence[str]) -> list[LabelEntry]:
        """The labels that have these loose keys."""
        found: list[LabelEntry] = []
        for vocabulary in self.vocabularies.values():
            found += vocabulary.entries(keys)
        return found

    def _mappings(self, uri: str, incoming: bool) -> tuple[Mapping, ...]:
        """The mappings that lead from `uri` or, with `incoming`, to it. Each has `uri` as its source."""
        found = self.mapping_store.mappings_of(uri, incoming)
        for vocabulary in self.vocabularies.values():
            found += vocabulary.mappings_of(uri)
        found = self.corrections.applied(found, uri, incoming)
        return tuple(sorted({seen_from(uri, mapping) for mapping in found}))

    @cached_property
    def corrections(self) -> Corrections:
        """What the check of the mappings has put in place of the equivalences that cannot be true."""
        return self.mapping_store.findings.corrections()

    @cached_property
    def has_one_way_mappings(self) -> bool:
        return self.mapping_store.has_one_way() or any(link.one_way for link in self.corrections.links)
