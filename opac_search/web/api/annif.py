"""The part of Annif's REST API that cataloguing tools use to get suggestions."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from importlib.metadata import version

from flask import Blueprint, Response
from msgspec import Struct

from opac_search.catalogue.service import SearchService
from opac_search.errors import NotFoundError, ParameterError
from opac_search.search.classification import (
    Classification,
    Method,
    SuggestedGroup,
    is_dnb_group,
    sample_of,
    title_and_rest,
)
from opac_search.search.presenting.facet_labels import DEFAULT_LANGUAGE
from opac_search.search.searcher import Searcher
from opac_search.text.languages.codes import language_code
from opac_search.text.words import LANGUAGES
from opac_search.thesaurus.lookup.lexicon import Lexicon
from opac_search.thesaurus.releases.vocabulary import Vocabulary
from opac_search.web.bodies import json_response, posted_form

Form = Mapping[str, str]
_GROUP_URI = "http://uri.gbv.de/terminology/sdnb/"


class Result(Struct):
    """One suggestion, in Annif's JSON form."""

    uri: str
    label: str
    notation: str | None
    score: float


class Project(Struct):
    """An Annif project: a suggestion method, and the function that turns its output into results."""

    name: str
    method: Method | None
    results: Callable[[Classification, Searcher, str], Iterator[Result]]


def add_routes(blueprint: Blueprint, service: SearchService) -> None:
    def project(project_id: str) -> Project:
        known = projects(service.lexicon())
        if project_id not in known:
            raise NotFoundError(f"There is no project {project_id}. There are: {', '.join(known)}.")
        return known[project_id]

    @blueprint.get("/v1/", strict_slashes=False)
    def api_annif_info() -> Response:
        return json_response({"title": "opac-search", "version": version("opac-search")})

    @blueprint.get("/v1/projects")
    def api_annif_projects() -> Response:
        known = projects(service.lexicon())
        return json_response({"projects": [_described(*entry) for entry in known.items()]})

    @blueprint.get("/v1/projects/<project_id>")
    def api_annif_project(project_id: str) -> Response:
        return json_response(_described(project_id, project(project_id)))

    @blueprint.post("/v1/projects/<project_id>/suggest")
    def api_annif_suggest(project_id: str) -> Response:
        form, chosen = posted_form(), project(project_id)
        if "text" not in form:
            raise ParameterError("text", "is required, as a form field")
        limit, threshold, language = _limit(form), _threshold(form), _language(form)
        found = service.classify(sample_of(*title_and_rest(form["text"])), chosen.method, language)
        results = chosen.results(found, service.searcher(), language)
        return json_response({"results": [each for each in results if each.score >= threshold][:limit]})


def _described(project_id: str, project: Project) -> dict[str, object]:
    return {
        "project_id": project_id,
        "name": project.name,
        "language": DEFAULT_LANGUAGE,
        "backend": {"backend_id": project.method or "best"},
        "is_trained": True,  # the thesaurus method stands in for a missing model
        "modification_time": None,
    }


def _limit(form: Form) -> int:
    value = form.get("limit", "").strip() or "10"
    if not re.fullmatch("[0-9]{1,10}", value):
        raise ParameterError("limit", "must be a whole number, 0 or more")
    return int(value)


def _threshold(form: Form) -> float:
    try:
        value = float(form.get("threshold") or 0)
    except ValueError:
        value = math.nan
    if not 0 <= value <= 1:
        raise ParameterError("threshold", "must be a number from 0 to 1, such as 0.2")
    return value


def _language(form: Form) -> str:
    """In Annif's API it is the language of the labels, and says nothing of the text."""
    language = language_code(form.get("language") or DEFAULT_LANGUAGE)
    if language is None or language not in LANGUAGES:
        raise ParameterError("language", f"must be {' or '.join(LANGUAGES)}")
    return language


def projects(lexicon: Lexicon) -> dict[str, Project]:
    known = {
        "subjects": Project("Subjects", None, _subjects),
        "groups": Project("Subject groups", None, _groups),
        "subjects-thesaurus": Project("Subjects, by the thesaurus alone", "thesaurus", _subjects),
        "groups-thesaurus": Project("Subject groups, by the thesaurus alone", "thesaurus", _groups),
        "default": Project("Subjects (default)", None, _subjects),
    }
    for id, vocabulary in lexicon.vocabularies.items():
        known.setdefault(id, Project(f"Subjects, as concepts of {id}", None, partial(_concepts, vocabulary)))
    return known


def _subjects(found: Classification, searcher: Searcher, language: str) -> Iterator[Result]:
    for subject in found.subjects:
        notations = searcher.lexicon.concept(subject.uri).notations
        yield Result(subject.uri, subject.label, next(iter(notations), None), subject.score)


def _concepts(
    vocabulary: Vocabulary, found: Classification, searcher: Searcher, language: str
) -> Iterator[Result]:
    """The suggested subjects as concepts of one thesaurus. Those without a match there are left out."""
    given = set()
    for subject in found.subjects:
        lexicon, uri = searcher.lexicon, subject.uri
        matches = (uri, *lexicon.mapped(uri, ["exact"]), *lexicon.mapped(uri, ["close"]))
        concepts = filter(None, map(vocabulary.concept, matches))
        concept = next((each for each in concepts if not (each.retired or each.is_category)), None)
        if concept and concept.uri not in given:
            given.add(concept.uri)
            notation = next(iter(concept.notations), None)
            yield Result(concept.uri, concept.label(language), notation, subject.score)


def _groups(found: Classification, searcher: Searcher, language: str) -> Iterator[Result]:
    for group in found.groups:
        if uri := _group_uri(group, searcher, language):
            yield Result(uri, group.label, None if group.notation == uri else group.notation, group.score)


def _group_uri(group: SuggestedGroup, searcher: Searcher, language: str) -> str | None:
    if is_dnb_group(group, language):
        return _GROUP_URI + group.notation
    above = (uri for clue in group.evidence if clue.uri for uri in searcher.graph.above(clue.uri))
    named = (uri for uri in above if group.notation in (uri, *searcher.lexicon.concept(uri).notations))
    return next(named, None)
