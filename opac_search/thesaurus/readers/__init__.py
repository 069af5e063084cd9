"""Reads a release. A format is one module with `recognises` and `read`, and one line in `_formats`."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from opac_search.errors import InputError
from opac_search.thesaurus.hierarchy import drop_incomplete_combinations, link_concepts
from opac_search.thesaurus.model import Thesaurus
from opac_search.thesaurus.readers import jskos, marc_authority, skos, table, tagged, thema, zthes
from opac_search.thesaurus.readers.documents import SourceFile, read_documents
from opac_search.thesaurus.readers.labels import language_code
from opac_search.thesaurus.readers.minted import rebase


class _Format(NamedTuple):
    name: str
    recognises: Callable[[SourceFile], bool]
    read: Callable[[Sequence[SourceFile], str], Thesaurus]


def _formats(tags: Mapping[str, str] | None) -> list[_Format]:
    """Those with the surest signs come first."""
    return [
        _Format("JSKOS", jskos.recognises, jskos.read),
        _Format("MARC 21 authority records", marc_authority.recognises, marc_authority.read),
        _Format("Zthes", zthes.recognises, zthes.read),
        _Format("SKOS as Turtle, RDF/XML, N-Triples or JSON-LD", skos.recognises, skos.read),
        _Format("Thema XML", thema.recognises, thema.read),
        _Format("a table", table.recognises, table.read),
        _Format(
            "tagged text",
            lambda document: bool(tags) or tagged.recognises(document),
            partial(tagged.read, tags=tags),
        ),
    ]


def read_thesaurus(
    paths: Sequence[Path],
    language: str | None = None,
    tags: Mapping[str, str] | None = None,
    base: str | None = None,
) -> Thesaurus:
    """The one release that the files hold together.

    `language` is that of labels that state none, `tags` are the user's own for tagged text, and `base`
    starts the URIs of concepts whose format has none.
    """
    documents = [document for path in paths for document in read_documents(path)]
    thesaurus = _format_of(documents, _formats(tags)).read(documents, language_code(language or ""))
    if not any(concept.labels for concept in thesaurus.concepts.values()):
        raise InputError(
            f"{', '.join(map(str, paths))}: found no concept with a label. "
            "If the labels are in a file of their own, name all files of the release together."
        )
    if base:
        rebase(thesaurus, base)
    thesaurus.link_flaws = link_concepts(thesaurus.concepts)
    drop_incomplete_combinations(thesaurus)
    thesaurus.warnings += _untagged_warning(thesaurus)
    return thesaurus


def _format_of(documents: Sequence[SourceFile], formats: list[_Format]) -> _Format:
    if not documents:
        raise InputError("Name at least one thesaurus file.")
    chosen = next((known for known in formats if known.recognises(documents[0])), None)
    if chosen is None:
        raise InputError(
            f"{documents[0].name} is not a thesaurus that can be read. "
            f"Export it as one of: {'; '.join(known.name for known in formats)}."
        )
    for document in documents:
        if not chosen.recognises(document):
            raise InputError(
                f"{document.name} is not a thesaurus that can be read with {documents[0].name}. "
                f"Export it as {chosen.name}."
            )
    return chosen


def _untagged_warning(thesaurus: Thesaurus) -> list[str]:
    count = sum(not label.language for concept in thesaurus.concepts.values() for label in concept.labels)
    return [f"Labels that state no language: {count}. Name theirs with --language."] if count else []
