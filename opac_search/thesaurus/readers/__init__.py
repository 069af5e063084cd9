"""Reads a release. A format is one module with `recognises` and `read`, and one line in `_FORMATS`."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from opac_search.errors import InputError
from opac_search.thesaurus.hierarchy import link_concepts
from opac_search.thesaurus.model import Thesaurus
from opac_search.thesaurus.readers import skos
from opac_search.thesaurus.readers.documents import Document, read_documents
from opac_search.thesaurus.readers.labels import language_code
from opac_search.thesaurus.readers.minted import rebase


class _Format(NamedTuple):
    name: str
    recognises: Callable[[Document], bool]
    read: Callable[[Sequence[Document], str], Thesaurus]


_FORMATS = (_Format("SKOS as Turtle, RDF/XML, N-Triples or JSON-LD", skos.recognises, skos.read),)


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
    thesaurus = _format_of(documents).read(documents, language_code(language or ""))
    if not any(concept.labels for concept in thesaurus.concepts.values()):
        raise InputError(
            f"{', '.join(map(str, paths))}: found no concept with a label. "
            "If the labels are in a file of their own, name all files of the release together."
        )
    if base:
        rebase(thesaurus, base)
    thesaurus.link_flaws = link_concepts(thesaurus.concepts)
    thesaurus.warnings += _untagged_warning(thesaurus)
    return thesaurus


def _format_of(documents: Sequence[Document]) -> _Format:
    if not documents:
        raise InputError("Name at least one thesaurus file.")
    chosen = next((known for known in _FORMATS if known.recognises(documents[0])), _FORMATS[0])
    for document in documents:
        if not chosen.recognises(document):
            raise InputError(
                f"{document.name} is not a thesaurus that can be read. Export it as {chosen.name}."
            )
    return chosen


def _untagged_warning(thesaurus: Thesaurus) -> list[str]:
    count = sum(not label.language for concept in thesaurus.concepts.values() for label in concept.labels)
    return [f"Labels that state no language: {count}. Name theirs with --language."] if count else []
