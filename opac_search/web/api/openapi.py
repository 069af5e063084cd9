"""The OpenAPI description: openapi.yaml, plus the facets, their filters, and the parts of a record."""

from functools import cache
from importlib.resources import files
from typing import Any

import msgspec

from opac_search.index.facets import EXCLUDING, FACETS, FILTERS
from opac_search.records.json_values import TYPED_FIELDS
from opac_search.records.model import Record


@cache
def description() -> dict[str, Any]:
    text = files(__package__).joinpath("openapi.yaml").read_bytes()
    document = msgspec.yaml.decode(text, type=dict[str, Any])
    document["components"]["schemas"]["FacetNames"]["items"]["enum"] = [*FACETS, "none"]
    _add_typed_fields(document["components"]["schemas"])
    parameters = document["paths"]["/api/search"]["get"]["parameters"]
    for name in FILTERS:
        selects = FACETS[name].selects
        schema = {"$ref": "#/components/schemas/" + ("NotationFilter" if name == "notation" else "Filter")}
        for prefix, records in (("", "Only records"), (EXCLUDING, "No records")):
            parameters.append(
                {
                    "name": prefix + name,
                    "in": "query",
                    "description": f"{records} {selects}.",
                    "schema": schema,
                }
            )
    return document


def _add_typed_fields(schemas: dict[str, Any]) -> None:
    _, generated = msgspec.json.schema_components([Record], ref_template="#/components/schemas/{name}")
    generated = msgspec.json.decode(msgspec.json.encode(generated))  # its defaults are tuples
    for name in TYPED_FIELDS:
        schemas["Record"]["properties"][name] = generated["Record"]["properties"][name]
    for name, schema in generated.items():
        schemas.setdefault(name, schema)
