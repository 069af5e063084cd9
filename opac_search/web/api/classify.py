"""Subject groups and subjects for a text that is not in the catalogue."""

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


def add_routes(blueprint: Blueprint, catalogue: SearchService) -> None:
    @blueprint.post("/api/classify")
    def api_classify() -> Response:
        asked = _read(posted_object())
        sample = sample_of(asked.title, asked.abstract, asked.language, asked.subjects)
        found = catalogue.classify(sample, asked.method, label_language(asked.lang, sample))
        return json_response(
            replace(found, groups=found.groups[: asked.limit], subjects=found.subjects[: asked.limit])
        )


def _read(body: dict[str, Any]) -> ClassifyRequest:
    """Unknown keys are ignored, so that a whole record can be sent. Null and "" count as absent."""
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
