"""The tantivy schema, what an index on disk says of its own layout, and documents as tantivy takes them."""

import json
from pathlib import Path
from typing import Any

import msgspec
from tantivy import Index, Schema, SchemaBuilder

from opac_search.engines import rules
from opac_search.engines.base import EncodedDocument
from opac_search.engines.embedded.columns import PLACE, create_columns
from opac_search.index import fields
from opac_search.index.analysis import prepare, text_analyzer
from opac_search.storage.files import write_atomically

# Raise this when an analyzer's terms or the files' encoding change. An index of another format cannot be
# searched at all, so prefer a new field or `DOCUMENT_VERSION`.
FORMAT = 5
# Every document has this term. Its frequency is BM25's number of documents, which includes deleted ones.
ALL_DOCUMENTS = "census"
COMMIT_FILE = "meta.json"  # tantivy replaces it with each commit
_LAYOUT_FILE = "layout.json"
_NUMBER_BITS = 40
_YEAR_SPAN = 1 << 20


class Layout(msgspec.Struct, frozen=True):
    """What an index records about itself, beyond the fields that tantivy lists."""

    format: int
    document_version: int
    columns: tuple[str, ...]  # the facet columns, in the order of their codes


# The first release wrote no layout file. Its indexes are told from older ones by their sizes.json.
_FIRST_RELEASE = Layout(
    format=5,
    document_version=1,
    columns=(
        *("source", "language", "type", "groups", "all_groups", "subjects", "categories"),
        *("author_names", "notation_steps", "year"),
    ),
)


def read_layout(folder: Path) -> Layout | None:
    """None if the folder holds no index that this version can search."""
    layout: Layout | None
    try:
        layout = msgspec.json.decode((folder / _LAYOUT_FILE).read_bytes(), type=Layout)
    except FileNotFoundError:
        layout = _FIRST_RELEASE if (folder / "sizes.json").exists() else None
    except msgspec.DecodeError:
        layout = None
    return layout if layout and layout.format == FORMAT else None


def _current_layout() -> Layout:
    return Layout(FORMAT, rules.DOCUMENT_VERSION, (*fields.FACET_FIELDS, "year"))


def _text_options() -> dict[str, tuple[str, str]]:
    """The tokenizer and the index option of each field that tantivy indexes as text."""
    options: dict[str, tuple[str, str]] = {}
    for name, analyzer in fields.TEXT_FIELDS.items():
        options[name] = analyzer, "freq" if name in fields.WORD_FIELDS else "position"
    for name in (*fields.KEY_FIELDS, *fields.FACET_FIELDS, fields.SORT_TITLE):
        if name not in fields.UNSEARCHED_FIELDS:
            options[name] = "raw", "basic"
    return options


def _build_schema() -> Schema:
    builder = SchemaBuilder()
    for name, (tokenizer, option) in _text_options().items():
        builder.add_text_field(
            name, fast=name == fields.SORT_TITLE, tokenizer_name=tokenizer, index_option=option
        )
    for name in fields.NUMBER_FIELDS:
        builder.add_integer_field(name, indexed=True, fast=True)
    for name in ("newest", "oldest", PLACE):
        builder.add_integer_field(name, fast=True)
    builder.add_boolean_field(ALL_DOCUMENTS, indexed=True)
    return builder.build()


def create_index(folder: Path) -> Layout:
    layout = _current_layout()
    Index(_build_schema(), str(folder))
    write_atomically(folder / _LAYOUT_FILE, msgspec.json.encode(layout))
    create_columns(folder, layout.columns)
    return layout


def open_index(folder: Path) -> Index:
    index = Index.open(str(folder))
    index.config_reader("manual")
    for analyzer in set(fields.TEXT_FIELDS.values()):
        index.register_tokenizer(analyzer, text_analyzer(analyzer))
    return index


def _stored_schema(folder: Path) -> list[dict[str, Any]]:
    """The fields as the commit file lists them. tantivy's `Schema` does not name them."""
    return list(json.loads((folder / COMMIT_FILE).read_bytes())["schema"])


def searchable_fields(folder: Path) -> frozenset[str]:
    """The fields that the index has, and indexes as this version does."""
    wanted = _text_options()
    names = set()
    for field in _stored_schema(folder):
        name = field["name"]
        if field["type"] == "text":
            indexing = field["options"]["indexing"]
            if wanted.get(name) == (indexing["tokenizer"], indexing["record"]):
                names.add(name)
        elif name in fields.NUMBER_FIELDS:
            names.add(name)
    return frozenset(names)


def missing_fields(folder: Path, layout: Layout) -> list[str]:
    unsearchable = {*_text_options(), *fields.NUMBER_FIELDS} - searchable_fields(folder)
    uncountable = set(_current_layout().columns) - set(layout.columns)
    return sorted(unsearchable | uncountable)


def is_current(folder: Path, layout: Layout) -> bool:
    """Whether this version can write to the index: it has no field too few, and none to be left unfilled."""
    text_fields = {field["name"] for field in _stored_schema(folder) if field["type"] == "text"}
    return (
        layout.document_version == rules.DOCUMENT_VERSION
        and not missing_fields(folder, layout)
        and text_fields == set(_text_options())
        and set(layout.columns) == set(_current_layout().columns)
    )


def encode_document(document: fields.Document) -> EncodedDocument:
    """All that tantivy takes, but for the place of the facet values and the padding."""
    entry = rules.with_short_keys(document)
    counted = {name: entry[name] for name in (*fields.FACET_FIELDS, *fields.NUMBER_FIELDS) if name in entry}
    for name in fields.UNSEARCHED_FIELDS:
        entry.pop(name, None)
    lengths = {}
    for name, analyzer in fields.TEXT_FIELDS.items():
        if texts := entry.pop(name, None):
            entry[name] = [prepare(analyzer, text) for text in texts]
            lengths[name] = " ".join(entry[name]).count(" ") + 1
    # tantivy sorts by one column, so each of these holds the whole order: year, then number.
    year = entry.get("year")
    for name, direction in (("newest", -1), ("oldest", 1)):
        rank = _YEAR_SPAN if year is None else direction * year
        entry[name] = (rank << _NUMBER_BITS) + entry["number"]
    entry[ALL_DOCUMENTS] = True
    return EncodedDocument(entry["number"], msgspec.json.encode(entry), counted, lengths)
