"""Holds openapi.yaml and the API together. A new route needs its path there, and a line in REQUESTS."""

import re

import msgspec
import pytest
from flask import Flask, request
from jsonschema import Draft202012Validator, ValidationError
from openapi_spec_validator import OpenAPIV31SpecValidator
from werkzeug.datastructures import ImmutableMultiDict

from opac_search import Catalogue
from opac_search.index.facets import FACETS
from opac_search.records.model import Record
from opac_search.search.classification import Classification
from opac_search.search.completion.completer import Completions
from opac_search.search.request import PARAMETERS, SearchRequest
from opac_search.search.results import Results
from opac_search.web import create_app, create_blueprint
from opac_search.web.api.classify import ClassifyRequest
from opac_search.web.api.live_availability import RecordAvailability
from opac_search.web.api.openapi import description
from opac_search.web.problems import Problem

DESCRIPTION = description()
SCHEMAS = DESCRIPTION["components"]["schemas"]
OPERATIONS = {
    f"{method.upper()} {path}": operation
    for path, methods in DESCRIPTION["paths"].items()
    for method, operation in methods.items()
}
# For each operation, addresses and the status of their answers. {source} and {id} are those of a record.
REQUESTS = {
    "GET /api/search": {
        "/api/search?limit=100": 200,
        "/api/search?q=Mindestlohn&choices=true&lang=en": 200,
        "/api/search?q=Brand&choices=true": 200,
        "/api/search?q=Mindestlhon&facets=none": 200,
        "/api/search?limit=x": 400,
    },
    "GET /api/records/{source}/{id}": {
        "/api/records/{source}/{id}": 200,
        "/api/records/sample/11": 200,
        "/api/records/{source}/{id}?lang=x": 400,
        "/api/records/{source}/none": 404,
    },
    "GET /api/records": {
        "/api/records?source={source}&id={id}": 200,
        "/api/records?source={source}": 400,
        "/api/records?source={source}&id=none": 404,
    },
    "GET /api/availability": {
        "/api/availability?source={source}&id={id}&id=none": 200,
        "/api/availability?source={source}": 400,
    },
    "GET /api/complete": {"/api/complete?q=Mind&lang=en": 200, "/api/complete?limit=0": 400},
    "GET /api/synonyms": {"/api/synonyms?q=Mindestlohn": 200, "/api/synonyms": 400},
    "GET /api/expand": {"/api/expand?q=Mindestlohn&field=title": 200, "/api/expand": 400},
    "POST /api/classify": {"/api/classify": 200},
    "GET /v1/": {"/v1/": 200},
    "GET /v1/projects": {"/v1/projects": 200},
    "GET /v1/projects/{project_id}": {"/v1/projects/groups": 200, "/v1/projects/none": 404},
    "POST /v1/projects/{project_id}/suggest": {
        "/v1/projects/subjects/suggest": 200,
        "/v1/projects/groups/suggest": 200,
        "/v1/projects/none/suggest": 404,
    },
    "GET /api/openapi.json": {"/api/openapi.json": 200},
    "GET /health": {"/health": 200},
}


def how(operation):
    bodies = {
        "POST /api/classify": {"json": {"title": "Mindestlohn"}},
        "POST /v1/projects/{project_id}/suggest": {"data": {"text": "Mindestlohn"}},
    }
    return {"method": operation.split()[0]} | bodies.get(operation, {})


def resolved(node):
    if "$ref" not in node:
        return node
    target = DESCRIPTION
    for step in node["$ref"].split("/")[1:]:
        target = target[step]
    return target


def parameters(operation):
    listed = map(resolved, OPERATIONS[operation].get("parameters", []))
    return {entry["name"]: entry | {"schema": resolved(entry["schema"])} for entry in listed}


def closed(node):
    """Clients are to expect new keys, but here a key that is not described is a fault."""
    if isinstance(node, list):
        return list(map(closed, node))
    if not isinstance(node, dict):
        return node
    strict = {"additionalProperties": False} if "properties" in node else {}
    return {key: closed(value) for key, value in node.items()} | strict


def check(operation, status, media_type, body):
    schema = resolved(OPERATIONS[operation]["responses"][str(status)])["content"][media_type]["schema"]
    Draft202012Validator(closed(schema | {"components": {"schemas": SCHEMAS}})).validate(body)


def test_the_served_file_is_valid_openapi(client):
    served = client.get("/api/openapi.json").json
    OpenAPIV31SpecValidator(served).validate()
    assert served == DESCRIPTION | {"servers": [{"url": "/"}]}


def test_the_server_is_where_the_blueprint_is_mounted(sample_catalogue):
    host = Flask("library")
    host.register_blueprint(create_blueprint(sample_catalogue, "books"), url_prefix="/katalog")
    served = host.test_client().get("/katalog/api/openapi.json", base_url="http://localhost/library/").json
    assert served["servers"] == [{"url": "/library/katalog"}]


def test_the_routes_are_those_described(client):
    routes = {
        f"{method} " + re.sub(r"<(?:\w+:)?(\w+)>", r"{\1}", rule.rule.replace("<path:key>", "<source>/<id>"))
        for rule in client.application.url_map.iter_rules()
        if rule.endpoint.startswith("opac.api_") or rule.rule.startswith("/api/")
        for method in rule.methods - {"HEAD", "OPTIONS"}
    }
    assert routes == OPERATIONS.keys() == REQUESTS.keys()


def test_the_parameters_of_a_search_are_those_described():
    described = parameters("GET /api/search")
    assert described.keys() == PARAMETERS
    assert SCHEMAS["FacetNames"]["items"]["enum"] == [*FACETS, "none"]
    for name, parameter in described.items():
        if "default" in parameter["schema"]:
            assert parameter["schema"]["default"] == getattr(SearchRequest(), name)


class NotingArguments(ImmutableMultiDict):
    def __init__(self, arguments, read):
        super().__init__(arguments)
        self.read = read

    def __getitem__(self, name):
        self.read.add(name)
        return super().__getitem__(name)

    def getlist(self, name):
        self.read.add(name)
        return super().getlist(name)


@pytest.mark.parametrize("operation", sorted(REQUESTS.keys() - {"GET /api/search"}))
def test_the_other_routes_read_the_parameters_described(client, operation):
    hit, read = client.get("/api/search").json["hits"][0], set()
    address = next(iter(REQUESTS[operation])).format(**hit)
    with client.application.test_request_context(address, **how(operation)):
        request.args = NotingArguments(request.args, read)
        client.application.dispatch_request()
    assert read == {name for name, entry in parameters(operation).items() if entry["in"] == "query"}


def limits(schema):
    """Pairs of a value that the schema just allows and one that it does not."""
    yield from ((value, "other") for value in schema.get("enum", schema.get("items", {}).get("enum", [])))
    if "maximum" in schema:
        yield schema["maximum"], schema["maximum"] + 1
        yield schema["minimum"], schema["minimum"] - 1
    if "maxLength" in schema:
        yield "x" * schema["maxLength"], "x" * (schema["maxLength"] + 1)
    if "maxItems" in schema:
        values = [f"ddc:{number}" for number in range(schema["maxItems"] + 1)]
        yield values[1:], values
    if schema["type"] == "boolean":
        yield "true", "other"


@pytest.mark.parametrize(
    ("operation", "base"), [("GET /api/search", {"limit": 0, "facets": "none"}), ("GET /api/complete", {})]
)
def test_the_described_limits_are_the_real_ones(client, operation, base):
    path = operation.split()[1]
    for name, parameter in parameters(operation).items():
        for allowed, refused in limits(parameter["schema"]):
            assert client.get(path, query_string=base | {name: allowed}).status_code == 200, name
            assert client.get(path, query_string=base | {name: refused}).json["parameter"] == name


@pytest.mark.parametrize(
    "answer", [Results, Completions, ClassifyRequest, Classification, Record, RecordAvailability, Problem]
)
def test_every_field_of_an_answer_is_described(answer):
    """Also those that the sample never fills."""
    added = {"Record": {"source", "groups", "suggested_subjects", "suggested_groups"}}
    for name, real in msgspec.json.schema_components([answer])[1].items():
        described = SCHEMAS[name]["properties"]
        assert described.keys() == real["properties"].keys() | added.get(name, set()), name
        for field, schema in real["properties"].items():
            if answer is not ClassifyRequest:  # its choices include null
                assert set(described[field].get("enum", [])) == set(schema.get("enum", [])), field


@pytest.mark.parametrize("operation", REQUESTS)
def test_real_answers_are_as_described(client, operation):
    hit = client.get("/api/search?q=Mindestlohn").json["hits"][0]
    for address, status in REQUESTS[operation].items():
        response = client.open(address.format(**hit), **how(operation))
        assert response.status_code == status, address
        check(operation, status, response.mimetype, response.json)


def test_the_answer_of_a_missing_catalogue_is_as_described(tmp_path):
    client = create_app(Catalogue(tmp_path)).test_client()
    for operation, addresses in REQUESTS.items():
        response = client.open(next(iter(addresses)).format(source="a", id="b"), **how(operation))
        assert (response.status_code == 503) == ("503" in OPERATIONS[operation]["responses"]), operation
        check(operation, response.status_code, response.mimetype, response.json)


def test_a_key_that_is_not_described_is_noticed(client):
    answer = client.get("/api/search").json
    answer["hits"][0]["shelf"] = "A 1"
    with pytest.raises(ValidationError, match="shelf"):
        check("GET /api/search", 200, "application/json", answer)
