"""The files of index_mappings/, completed for one catalogue."""

import hashlib
from functools import cache
from typing import Any

import msgspec

from opac_search.storage.resources import shipped_folder
from opac_search.storage.settings import ElasticsearchSettings

SYNONYM_LANGUAGES = ("de", "en")
# Those of earlier releases whose indexes can still be searched, as they only lack fields.
EARLIER_FINGERPRINTS = ("94f781694e6f5be8",)


def shipped(name: str) -> dict[str, Any]:
    return msgspec.json.decode((shipped_folder("index_mappings") / f"{name}.json").read_bytes(), type=dict)


@cache
def fingerprint() -> str:
    """Changes with whatever makes an existing index unusable."""
    layout = shipped("settings")["analysis"], shipped("mappings")
    return hashlib.sha256(msgspec.json.encode(layout, order="sorted")).hexdigest()[:16]


def synonym_set(index: str, language: str) -> str:
    return f"{index}-{language}"


def index_settings(settings: ElasticsearchSettings) -> dict[str, Any]:
    body = shipped("settings")
    body["number_of_shards"] = settings.shards
    if settings.replicas is not None:
        body |= {"auto_expand_replicas": False, "number_of_replicas": settings.replicas}
    for language in SYNONYM_LANGUAGES:
        synonym_filter(body, language)["synonyms_set"] = synonym_set(settings.index, language)
    return body


def synonym_filter(body: dict[str, Any], language: str) -> dict[str, Any]:
    definition: dict[str, Any] = body["analysis"]["filter"][f"synonyms_{language}"]
    return definition


def index_mappings(catalogue_id: str) -> dict[str, Any]:
    return shipped("mappings") | {"_meta": {"catalogue_id": catalogue_id, "schema": fingerprint()}}
