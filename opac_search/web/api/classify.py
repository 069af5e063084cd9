"""POST /api/classify: suggests subject groups and subjects for a text."""

from typing import Annotated, Any

import msgspec
from flask import Blueprint, Response
from msgspec import Meta, Struct
from msgspec.structs import fields, replace

from opac_search.catalogue.service import SearchService
from opac_search.errors import ParameterError
from opac_search.search.classification import Method, label_language, sample_of
from opac_search.web.bodies import json_response, posted_object


class ClassifyRequest(Struct):
    """The JSON body of the request."""

    title: str = ""
    abstract: str = ""
    language: Annotated[str, Meta(max_length=100)] = ""
    lang: str = ""
    method: Method | None = None
    subjects: Annotated[list[str], Meta(max_length=200)] = []
    limit: Annotated[int, Meta(ge=0, le=50)] = 10


_EXPECTED = {
    "language": "a language code",
    "method": "thesaurus or learned",
    "subjects": "a list of at most 200 URIs",
    "limit": "a whole number from 0 to 50",
}


def add_routes(blueprint: Blueprint, service: SearchService) -> None:
    @blueprint.post("/api/classify")
    def api_classify() -> Response:
        classify_request = _read(posted_object())
        sample = sample_of(
            classify_request.title,
            classify_request.abstract,
            classify_request.language,
            classify_request.subjects,
        )
        found = service.classify(
            sample, classify_request.method, label_language(classify_request.lang, sample)
        )
        return json_response(
            replace(
                found,
                groups=found.groups[: classify_request.limit],
                subjects=found.subjects[: classify_request.limit],
            )
        )


def _read(body: dict[str, Any]) -> ClassifyRequest:
    """Validates the body. Unknown keys are ignored, so a whole record can be sent; null and "" are absent."""
    given = {name: value for name, value in body.items() if value not in (None, "")}
    if isinstance(subjects := given.get("subjects"), list):
        given["subjects"] = [each.get("uri") or "" if isinstance(each, dict) else each for each in subjects]
    values = {}
    for field in fields(ClassifyRequest):
        if field.name in given:
            try:
                values[field.name] = msgspec.convert(given[field.name], field.type)
            except msgspec.ValidationError as error:
                expected = _EXPECTED.get(field.name, "a string")
                raise ParameterError(field.name, f"must be {expected}") from error
    return ClassifyRequest(**values)
