"""Zthes XML."""

import re
from collections.abc import Sequence
from urllib.parse import quote

from lxml.etree import _Element as Element

from opac_search.errors import InputError
from opac_search.text.cleaning import clean
from opac_search.text.languages.codes import primary_language
from opac_search.thesaurus.hierarchy import summary
from opac_search.thesaurus.model import Concept, Label, Note, Thesaurus
from opac_search.thesaurus.readers.labels import MINTED, distinct_labels
from opac_search.thesaurus.readers.source_files import SourceFile, elements_with

_SIGN = re.compile(r"<(?:\w+:)?termName[\s>]")
_LINKS = {"BT": "broader", "NT": "narrower", "RT": "related"}


def recognises(source_file: SourceFile) -> bool:
    return source_file.text.lstrip().startswith("<") and bool(_SIGN.search(source_file.text, 0, 20_000))


def read(source_files: Sequence[SourceFile], language: str) -> Thesaurus:
    terms = [term for source_file in source_files for term in _terms(source_file)]
    concepts = {_uri(term): _concept(term, language) for term in terms if _text(term, "termType") != "ND"}
    labels = {uri: list(concept.labels) for uri, concept in concepts.items()}
    unused = []
    for term in terms:
        if _text(term, "termType") == "ND":
            used = [concepts[uri] for uri in map(_uri, _relations(term, "USE")) if uri in concepts]
            for concept in used:
                labels[concept.uri].append(Label(_name(term), _language(term, language), "alternative"))
            unused += [] if used else [_name(term)]
    for concept in concepts.values():
        concept.labels = distinct_labels([label for label in labels[concept.uri] if label.text])
    return Thesaurus(concepts, warnings=summary("Non-descriptors that name no descriptor", unused))


def _terms(source_file: SourceFile) -> list[Element]:
    terms = [term for term in elements_with(source_file, "termName") if not _text(term, "relationType")]
    for term in terms:
        if not _name(term):
            raise InputError(
                f"{source_file.name}, line {term.sourceline}: the term has no name. Give it one."
            )
    return [term for term in terms if _text(term, "termStatus").lower() != "deleted"]


def _concept(term: Element, language: str) -> Concept:
    own = _language(term, language)
    labels = [Label(_name(term), own)]
    labels += [Label(_name(other), _language(other, own), "alternative") for other in _relations(term, "UF")]
    for other in _relations(term, "LE"):
        code = _language(other, "")
        labels.append(Label(_name(other), code, "alternative" if code in ("", own) else "preferred"))
    notes = (clean(note.text or "") for note in term.iterfind("{*}termNote"))
    concept = Concept(
        _uri(term),
        tuple(labels),
        notes=tuple(Note(text, own, "scope") for text in notes if text),
        is_category=_text(term, "termType") == "NL",
        retired=_text(term, "termStatus").lower() == "deactivated",
    )
    for kind, field in _LINKS.items():
        setattr(concept, field, tuple(map(_uri, _relations(term, kind))))
    return concept


def _relations(term: Element, kind: str) -> list[Element]:
    return [other for other in term.iterfind("{*}relation") if _text(other, "relationType").upper() == kind]


def _uri(term: Element) -> str:
    return MINTED + quote(_text(term, "termId") or _name(term), safe="")


def _name(term: Element) -> str:
    name, qualifier = _text(term, "termName"), _text(term, "termQualifier")
    return f"{name} ({qualifier})" if name and qualifier else name


def _language(term: Element, default: str) -> str:
    return primary_language(_text(term, "termLanguage")) or default


def _text(term: Element, name: str) -> str:
    return clean(term.findtext("{*}" + name) or "")
