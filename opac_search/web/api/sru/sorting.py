"""Reads CQL's `sortBy` and the parameter `sortKeys`, and sorts the hits where the engine cannot."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from cql.parser import CQLSortSpec

from opac_search.engines.base import SortOrder
from opac_search.records.model import Record
from opac_search.records.store import StoredRecord
from opac_search.text.words import exact_key
from opac_search.web.api.sru.cql_syntax import CqlNode, prefixes_in
from opac_search.web.api.sru.diagnostics import Diagnostic, SruError
from opac_search.web.api.sru.indexes import Prefixes, bare_name, find_index

MAX_SORT_KEYS = 4
MAX_SORTED_RECORDS = 5000  # in an order that the engine does not have


class SortKey(NamedTuple):
    """An index, named by its key, and the direction."""

    name: str
    is_descending: bool = False


_ENGINE_ORDERS: dict[tuple[SortKey, ...], SortOrder] = {
    (): "relevance",
    (SortKey("title"),): "title",
    (SortKey("year"),): "oldest",
    (SortKey("year", is_descending=True),): "newest",
}
_VALUES: dict[str, Callable[[Record], str]] = {
    "title": lambda record: exact_key(record.sort_title or record.title),
    "author": lambda record: exact_key(record.authors[0]) if record.authors else "",
    "year": lambda record: "" if record.year is None else f"{record.year:04}",
    "id": lambda record: record.id,
}
_RELEVANCE = ("relevance", "cql.relevance", "score")
_TRUTH = {"": None, "1": True, "true": True, "0": False, "false": False}


def sort_keys(root: CqlNode, parameter: str | None) -> tuple[SortKey, ...]:
    """The keys that the query or the parameter names. There are none for the order of relevance."""
    if root.sortSpecs and parameter:
        raise SruError(Diagnostic.SORTED_TWICE)
    if not root.sortSpecs and not parameter:
        return ()
    if parameter:
        keys = list(map(_from_parameter, parameter.split()))
    else:
        keys = [_from_query(spec, prefixes_in(root, {})) for spec in root.sortSpecs]
    if len(keys) > MAX_SORT_KEYS:
        raise SruError(Diagnostic.TOO_MANY_SORT_KEYS, MAX_SORT_KEYS)
    if None in keys[:-1]:
        raise SruError(Diagnostic.SORT_SEQUENCE, "relevance can only be the last key")
    return tuple(filter(None, keys))


def engine_order(keys: tuple[SortKey, ...]) -> SortOrder | None:
    return _ENGINE_ORDERS.get(keys)


def sorted_numbers(records: Iterable[StoredRecord], keys: Sequence[SortKey]) -> list[int]:
    """The records' numbers in this order. Those without a value come last in both directions."""
    ordered = list(records)
    for key in reversed(keys):
        values = {stored.number: _VALUES[key.name](stored.record) for stored in ordered}
        ordered.sort(key=lambda stored: values[stored.number], reverse=key.is_descending)
        ordered.sort(key=lambda stored: not values[stored.number])
    return [stored.number for stored in ordered]


def _from_query(spec: CQLSortSpec, prefixes: Prefixes) -> SortKey | None:
    is_ascending = missing = None
    for modifier in spec.modifiers or ():
        name = bare_name(str(modifier.name), prefixes)
        if name in ("ascending", "descending"):
            is_ascending = name == "ascending"
        elif name == "respectcase":
            raise SruError(Diagnostic.SORT_CASE, modifier.name)
        elif name.startswith("missing"):
            missing = name
        elif name != "ignorecase":
            raise SruError(Diagnostic.SORT_SEQUENCE, modifier.name)
    if missing:
        _check_missing_value(missing.removeprefix("missing"), is_ascending is not False, missing)
    return _key(str(spec.index), is_ascending, prefixes)


def _from_parameter(text: str) -> SortKey | None:
    """Reads "path,schema,ascending,caseSensitive,missingValue". The path's last step names the index."""
    path, _, ascending, case_sensitive, missing = [*text.split(","), "", "", "", ""][:5]
    if ascending not in _TRUTH:
        raise SruError(Diagnostic.SORT_DIRECTION, ascending)
    if _TRUTH.get(case_sensitive, True):
        raise SruError(Diagnostic.SORT_CASE, case_sensitive)
    if missing:
        _check_missing_value(missing.removesuffix("Value"), _TRUTH[ascending] is not False, missing)
    return _key(re.split("[/:]", path.strip('"'))[-1], _TRUTH[ascending], {})


def _check_missing_value(action: str, is_ascending: bool, details: str) -> None:
    if action != ("high" if is_ascending else "low"):
        raise SruError(Diagnostic.SORT_MISSING_VALUE, details)


def _key(name: str, is_ascending: bool | None, prefixes: Prefixes) -> SortKey | None:
    if name.lower() in _RELEVANCE:
        if is_ascending:
            raise SruError(Diagnostic.SORT_DIRECTION, "ascending")
        return None
    try:
        index = find_index(name, prefixes)
    except SruError as error:
        raise SruError(Diagnostic.SORT_PATH, name) from error
    if not index.can_sort:
        raise SruError(Diagnostic.SORT_PATH, name)
    return SortKey(index.key, is_descending=is_ascending is False)
