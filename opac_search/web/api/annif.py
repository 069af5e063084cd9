"""The part of Annif's REST API that cataloguing tools use to get suggestions."""

import math
import re
from collections.abc import Mapping
from importlib.metadata import version

from flask import Blueprint, Response

from opac_search.catalogue.service import SearchService
from opac_search.errors import NotFoundError, ParameterError
from opac_search.records.values import language_code
from opac_search.search.classification import sample_of, title_and_rest
from opac_search.search.presenting.facet_labels import DEFAULT_LANGUAGE
from opac_search.text.words import LANGUAGES
from opac_search.web.api.annif_projects import Project, projects
from opac_search.web.bodies import json_response, posted_form

Form = Mapping[str, str]


def add_routes(blueprint: Blueprint, catalogue: SearchService) -> None:
    def project(project_id: str) -> Project:
        known = projects(catalogue.lexicon())
        if project_id not in known:
            raise NotFoundError(f"There is no project {project_id}. There are: {', '.join(known)}.")
        return known[project_id]

    @blueprint.get("/v1/", strict_slashes=False)
    def api_annif_info() -> Response:
        return json_response({"title": "opac-search", "version": version("opac-search")})

    @blueprint.get("/v1/projects")
    def api_annif_projects() -> Response:
        known = projects(catalogue.lexicon())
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
        found = catalogue.classify(sample_of(*title_and_rest(form["text"])), chosen.method, language)
        results = chosen.results(found, catalogue.searcher(), language)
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
    if not re.fullmatch("[0-9]{1,10}", value := form.get("limit", "").strip() or "10"):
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
        raise ParameterError("language", "must be de or en")
    return language
