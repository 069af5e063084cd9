"""Moves the URIs that a reader made up into the thesaurus's own namespace."""

from opac_search.thesaurus.model import Combination, Mapping, Thesaurus
from opac_search.thesaurus.readers.labels import MINTED

_LINKS = ("broader", "narrower", "related", "categories", "members", "successors")


def rebase(thesaurus: Thesaurus, base: str) -> None:
    if not any(uri.startswith(MINTED) for uri in thesaurus.concepts):
        return

    def moved(uri: str) -> str:
        return uri.replace(MINTED, base)

    for concept in thesaurus.concepts.values():
        concept.uri = moved(concept.uri)
        for field in _LINKS:
            setattr(concept, field, tuple(map(moved, getattr(concept, field))))
    thesaurus.concepts = {concept.uri: concept for concept in thesaurus.concepts.values()}
    thesaurus.combinations = [
        Combination(tuple(map(moved, old.parts)), old.labels) for old in thesaurus.combinations
    ]
    thesaurus.mappings = [
        Mapping(moved(old.source), moved(old.target), old.kind) for old in thesaurus.mappings
    ]
