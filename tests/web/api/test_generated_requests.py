"""Requests that schemathesis makes from openapi.yaml. OPAC_TEST_EXAMPLES=N tries more of them."""

import os

import pytest
import schemathesis
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from msgspec.structs import replace
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from tests.web.api.test_openapi import OPERATIONS

CHECKS = [not_a_server_error, status_code_conformance, content_type_conformance, response_schema_conformance]
EXAMPLES = int(os.environ.get("OPAC_TEST_EXAMPLES", 10))
# Without values that exist, these routes would answer nothing but 404.
KNOWN = {"project_id": "subjects", "source": "sample", "id": "11"}


@pytest.fixture(scope="module")
def schema(client):
    return schemathesis.openapi.from_wsgi("/api/openapi.json", client.application)


@pytest.mark.parametrize("operation", OPERATIONS)
def test_answers_are_as_described(schema, operation):
    method, path = operation.split()
    cases = st.one_of(schema[path][method].as_strategy(mode) for mode in schemathesis.GenerationMode)

    @settings(max_examples=EXAMPLES, suppress_health_check=list(HealthCheck))
    @given(cases, st.booleans())
    def check(case, exists):
        for values in (case.path_parameters, case.query) if exists else ():
            if values:
                values.update({name: KNOWN[name] for name in KNOWN.keys() & values.keys()})
        case.call_and_validate(checks=CHECKS)

    check()


def test_an_answer_that_is_not_as_described_is_noticed(schema, sample_catalogue, monkeypatch):
    wrong = replace(sample_catalogue.search(), total="many")
    monkeypatch.setattr(sample_catalogue.service, "search", lambda *_: wrong)
    with pytest.raises(BaseExceptionGroup) as caught:
        schema["/api/search"]["GET"].Case().call_and_validate(checks=CHECKS)
    assert "violates schema" in str(caught.value.exceptions[0])
