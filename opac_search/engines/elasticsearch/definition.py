"""The settings and the mapping of a catalogue's index, and how an existing index compares with them."""

import hashlib
from collections.abc import Mapping, Sequence
from typing import Any

import msgspec

from opac_search.engines import rules
from opac_search.index import fields
from opac_search.storage.resources import shipped_folder
from opac_search.storage.settings import ElasticsearchSettings
from opac_search.text.words import LANGUAGES

SYNONYM_LANGUAGES = LANGUAGES
# Raise this only if queries no longer work on an older index, which then answers none until it is rebuilt.
# A changed analyzer is no reason: an index is searched with the analyzers that it was built with.
FORMAT = 1
# The first release wrote neither number into `_meta`.
_FIRST_RELEASE = {"format": 1, "document_version": 1}
_INDEXING_OPTIONS = ("type", "analyzer", "index_options")
# The character filters are a third of a node's work on a long text. This field is sent with theirs done.
PREPARED_FIELD = "words"


def shipped(name: str) -> dict[str, Any]:
    """A file of index_mappings/."""
    return msgspec.json.decode((shipped_folder("index_mappings") / f"{name}.json").read_bytes(), type=dict)


def field_mappings() -> dict[str, Any]:
    """The mapping, derived from the field definitions. index_mappings/mappings.json is a copy of it."""
    properties: dict[str, dict[str, Any]] = {}
    for name, analyzer in fields.TEXT_FIELDS.items():
        properties[name] = {"type": "text", "analyzer": analyzer}
        if name in fields.WORD_FIELDS:
            properties[name]["index_options"] = "freqs"
        elif analyzer in SYNONYM_LANGUAGES:
            properties[name]["search_analyzer"] = f"{analyzer}_synonyms"
    properties[PREPARED_FIELD] |= {
        "analyzer": "prepared",
        "search_analyzer": fields.TEXT_FIELDS[PREPARED_FIELD],
    }
    properties |= {name: {"type": "keyword", "doc_values": False} for name in fields.KEY_FIELDS}
    properties |= {name: {"type": "keyword"} for name in fields.FACET_FIELDS}
    properties |= {name: {"type": "long"} for name in fields.NUMBER_FIELDS}
    properties[fields.SORT_TITLE] = {"type": "keyword", "index": False}
    return {"dynamic": "strict", "properties": properties}


def fingerprint() -> str:
    """A digest of the analyzers and the mapping. An index with another one is outdated."""
    definition = shipped("settings")["analysis"], field_mappings()
    return hashlib.sha256(msgspec.json.encode(definition, order="sorted")).hexdigest()[:16]


def is_searchable(meta: Mapping[str, Any]) -> bool:
    return bool({**_FIRST_RELEASE, **meta}["format"] == FORMAT)


def is_current(meta: Mapping[str, Any]) -> bool:
    """Whether this version can write to the index with this `_meta`."""
    has_same_documents = {**_FIRST_RELEASE, **meta}["document_version"] == rules.DOCUMENT_VERSION
    return is_searchable(meta) and has_same_documents and meta.get("schema") == fingerprint()


def missing_fields(mappings: Mapping[str, Any]) -> list[str]:
    """The fields that an index with this mapping lacks, indexes in another way, or cannot count."""
    missing = []
    for name, wanted in field_mappings()["properties"].items():
        found = mappings["properties"].get(name, {})
        if name == PREPARED_FIELD and found.get("analyzer") == wanted["search_analyzer"]:
            continue  # The first release left all steps to the node, with the same terms.
        is_indexed_alike = all(found.get(option) == wanted.get(option) for option in _INDEXING_OPTIONS)
        lacks_doc_values = wanted.get("doc_values", True) and not found.get("doc_values", True)
        if not is_indexed_alike or lacks_doc_values:
            missing.append(name)
    return sorted(missing)


def synonym_set(index: str, language: str) -> str:
    return f"{index}-{language}"


def index_settings(settings: ElasticsearchSettings) -> dict[str, Any]:
    body = shipped("settings")
    body["number_of_shards"] = settings.shards
    if settings.replicas is not None:
        body |= {"auto_expand_replicas": False, "number_of_replicas": settings.replicas}
    for language in SYNONYM_LANGUAGES:
        _synonym_filter(body, language)["synonyms_set"] = synonym_set(settings.index, language)
    return body


def with_inline_synonyms(
    body: dict[str, Any], rules: Mapping[str, Sequence[str]], lenient: bool
) -> dict[str, Any]:
    """Changes the index settings so that they hold the rules themselves, and name no set."""
    for language in SYNONYM_LANGUAGES:
        definition = _synonym_filter(body, language)
        del definition["synonyms_set"], definition["updateable"]
        definition |= {"synonyms": rules.get(language, []), "lenient": lenient}
    return body


def _synonym_filter(body: dict[str, Any], language: str) -> dict[str, Any]:
    definition: dict[str, Any] = body["analysis"]["filter"][f"synonyms_{language}"]
    return definition


def index_mappings(catalogue_id: str) -> dict[str, Any]:
    meta = {
        "catalogue_id": catalogue_id,
        "schema": fingerprint(),
        "format": FORMAT,
        "document_version": rules.DOCUMENT_VERSION,
    }
    return field_mappings() | {"_meta": meta}
