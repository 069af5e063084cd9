"""The tantivy schema, and a document as that schema takes it."""

import hashlib
import json
from pathlib import Path

from tantivy import Index, Schema, SchemaBuilder

from opac_search.engines.embedded.columns import PLACE, ColumnWriter, create_columns
from opac_search.engines.rules import with_short_keys
from opac_search.index import fields
from opac_search.index.analysis import prepare, text_analyzer

# Raise this when analysis or encoding changes, so that older indexes are rebuilt.
_FORMAT = 5
# Every document has this term. Its frequency is BM25's number of documents, which includes deleted ones.
CENSUS = "census"
COMMIT_FILE = "meta.json"  # tantivy replaces it with each commit
_NUMBER_BITS = 40
_YEAR_SPAN = 1 << 20


def _build_schema() -> Schema:
    builder = SchemaBuilder()
    for name, analyzer in fields.TEXT_FIELDS.items():
        detail = "freq" if name in fields.WORD_FIELDS else "position"
        builder.add_text_field(name, tokenizer_name=analyzer, index_option=detail)
    for name in (*fields.KEY_FIELDS, *fields.FACET_FIELDS, fields.SORT_TITLE):
        if name not in fields.UNSEARCHED_FIELDS:
            fast = name == fields.SORT_TITLE
            builder.add_text_field(name, fast=fast, tokenizer_name="raw", index_option="basic")
    for name in fields.NUMBER_FIELDS:
        builder.add_integer_field(name, indexed=True, fast=True)
    for name in ("newest", "oldest", PLACE):
        builder.add_integer_field(name, fast=True)
    builder.add_boolean_field(CENSUS, indexed=True)
    return builder.build()


SCHEMA = _build_schema()
_LAYOUT = (
    _FORMAT,
    fields.TEXT_FIELDS,
    sorted(fields.WORD_FIELDS),
    fields.KEY_FIELDS,
    fields.FACET_FIELDS,
    fields.NUMBER_FIELDS,
    fields.SORT_TITLE,
)
FINGERPRINT = hashlib.sha256(repr(_LAYOUT).encode()).hexdigest()[:16]
# Those of earlier releases whose indexes can still be searched, as they only lack fields.
EARLIER_FINGERPRINTS = ("413cf9b2d65ba982",)


def create_index(folder: Path) -> None:
    Index(SCHEMA, str(folder))
    create_columns(folder)


def open_index(folder: Path) -> Index:
    index = Index.open(str(folder))
    index.config_reader("manual")
    for analyzer in set(fields.TEXT_FIELDS.values()):
        index.register_tokenizer(analyzer, text_analyzer(analyzer))
    return index


def field_names(folder: Path) -> frozenset[str]:
    """The fields of an index. tantivy's `Schema` does not name them."""
    commit = json.loads((folder / COMMIT_FILE).read_bytes())
    return frozenset(field["name"] for field in commit["schema"])


def indexable(document: fields.Document, columns: ColumnWriter) -> fields.Document:
    entry = with_short_keys(document)
    entry[PLACE] = columns.add(entry)
    for name in fields.UNSEARCHED_FIELDS:
        entry.pop(name, None)
    for name, analyzer in fields.TEXT_FIELDS.items():
        if texts := entry.get(name):
            entry[name] = [prepare(analyzer, text) for text in texts]
    # tantivy sorts by one column, so each of these holds the whole order: year, then number.
    year = entry.get("year")
    for name, direction in (("newest", -1), ("oldest", 1)):
        rank = _YEAR_SPAN if year is None else direction * year
        entry[name] = (rank << _NUMBER_BITS) + entry["number"]
    entry[CENSUS] = True
    return entry
