"""Reads thesaurus files. A format is one module with `recognises` and `read`, and one line in `_formats`."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from opac_search.errors import InputError
from opac_search.text.languages.codes import primary_language
from opac_search.thesaurus.hierarchy import drop_incomplete_combinations, link_concepts
from opac_search.thesaurus.model import Combination, Concept, Thesaurus
from opac_search.thesaurus.model import Mapping as ConceptMapping
from opac_search.thesaurus.readers import jskos, marc_authority, skos, table, tagged, thema, zthes
from opac_search.thesaurus.readers.labels import MINTED
from opac_search.thesaurus.readers.source_files import SourceFile, read_source_files
from opac_search.thesaurus.readers.stable_uris import stable_uris

_LINKS = ("broader", "narrower", "related", "categories", "members", "successors")


class _Format(NamedTuple):
    name: str
    recognises: Callable[[SourceFile], bool]
    read: Callable[[Sequence[SourceFile], str], Thesaurus]
    derives_uris: bool = False  # from notations or labels, which may change between releases


def _formats(tags: Mapping[str, str] | None) -> list[_Format]:
    """The formats in the order in which they are tried: those with the surest signs come first."""
    return [
        _Format("JSKOS", jskos.recognises, jskos.read),
        _Format(
            "MARC 21 authority or classification records", marc_authority.recognises, marc_authority.read
        ),
        _Format("Zthes", zthes.recognises, zthes.read),
        _Format("SKOS as Turtle, RDF/XML, N-Triples or JSON-LD", skos.recognises, skos.read),
        _Format("Thema XML", thema.recognises, thema.read),
        _Format("a table", table.recognises, table.read, derives_uris=True),
        _Format(
            "tagged text",
            lambda source_file: bool(tags) or tagged.recognises(source_file),
            partial(tagged.read, tags=tags),
            derives_uris=True,
        ),
    ]


def read_thesaurus(
    paths: Sequence[Path],
    language: str | None = None,
    tags: Mapping[str, str] | None = None,
    base: str | None = None,
    earlier: Iterable[Concept] = (),
) -> Thesaurus:
    """The one release that the files hold together.

    `language` is that of labels that state none, `tags` are the user's own for tagged text, and `base`
    starts the URIs of concepts whose format has none. `earlier` holds the concepts of the earlier
    releases, oldest release first: their terms keep their URIs.
    """
    source_files = [source_file for path in paths for source_file in read_source_files(path)]
    chosen = _format_of(source_files, _formats(tags))
    thesaurus = chosen.read(source_files, primary_language(language or ""))
    if not any(concept.labels for concept in thesaurus.concepts.values()):
        raise InputError(
            f"{', '.join(map(str, paths))}: found no concept with a label. "
            "If the labels are in a file of their own, name all files of the release together."
        )
    if base:
        kept = stable_uris(thesaurus.concepts.values(), earlier, base) if chosen.derives_uris else {}
        _rebase(thesaurus, base, kept)
    thesaurus.link_flaws = link_concepts(thesaurus.concepts)
    drop_incomplete_combinations(thesaurus)
    thesaurus.warnings += _untagged_warning(thesaurus)
    return thesaurus


def _format_of(source_files: Sequence[SourceFile], formats: list[_Format]) -> _Format:
    if not source_files:
        raise InputError("Name at least one thesaurus file.")
    chosen = next((known for known in formats if known.recognises(source_files[0])), None)
    if chosen is None:
        raise InputError(
            f"{source_files[0].name} is not a thesaurus that can be read. "
            f"Export it as one of: {'; '.join(known.name for known in formats)}."
        )
    for source_file in source_files:
        if not chosen.recognises(source_file):
            raise InputError(
                f"{source_file.name} is not a thesaurus that can be read with {source_files[0].name}. "
                f"Export it as {chosen.name}."
            )
    return chosen


def _untagged_warning(thesaurus: Thesaurus) -> list[str]:
    count = sum(not label.language for concept in thesaurus.concepts.values() for label in concept.labels)
    return [f"Labels that state no language: {count}. Name theirs with --language."] if count else []


def _rebase(thesaurus: Thesaurus, base: str, kept: Mapping[str, str]) -> None:
    """Moves the URIs that a reader made up into the thesaurus's own namespace, or to those in `kept`."""
    if not any(uri.startswith(MINTED) for uri in thesaurus.concepts):
        return

    def moved(uri: str) -> str:
        return kept.get(uri) or uri.replace(MINTED, base)

    for concept in thesaurus.concepts.values():
        concept.uri = moved(concept.uri)
        for field in _LINKS:
            setattr(concept, field, tuple(map(moved, getattr(concept, field))))
    thesaurus.concepts = {concept.uri: concept for concept in thesaurus.concepts.values()}
    thesaurus.combinations = [
        Combination(tuple(map(moved, old.parts)), old.labels) for old in thesaurus.combinations
    ]
    thesaurus.mappings = [
        ConceptMapping(moved(old.source), moved(old.target), old.kind) for old in thesaurus.mappings
    ]
