"""The OpenAPI description: openapi.yaml, completed with the facets and their filters."""

from functools import cache
from importlib.resources import files
from typing import Any

import msgspec

from opac_search.index.facets import EXCLUDING, FACETS, FILTERS


@cache
def description() -> dict[str, Any]:
    text = files(__package__).joinpath("openapi.yaml").read_bytes()
    document = msgspec.yaml.decode(text, type=dict[str, Any])
    document["components"]["schemas"]["FacetNames"]["items"]["enum"] = [*FACETS, "none"]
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
