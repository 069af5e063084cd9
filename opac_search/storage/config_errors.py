"""Explains a mistake in config.toml: its line, what is wrong, and the nearest right name.

This runs only after msgspec has refused the file. A refused value is not repeated: it may be a password.
"""

import re
import tomllib
from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from types import NoneType, UnionType
from typing import Any, NamedTuple, Union, get_args, get_origin

import msgspec
from msgspec import Struct, inspect

from opac_search.storage.settings import Configuration

KeyPath = tuple[str, ...]

_OR_UPGRADE = " If it is a setting of a later version, upgrade opac-search."


class Mistake(NamedTuple):
    """The key or table that is wrong, and a sentence that says why."""

    path: KeyPath
    message: str


def first_mistake(document: dict[str, Any]) -> Mistake | None:
    return next(_mistakes(document, Configuration, ()), None)


def line_of(text: str, path: KeyPath) -> int | None:
    """The line on which a valid TOML text first sets a key or opens a table. tomllib keeps no positions."""
    header = statement = ""
    start = 1
    for number, line in enumerate(text.split("\n"), 1):
        statement += line + "\n"
        is_header = statement.lstrip().startswith("[")
        try:
            parsed = tomllib.loads(statement if is_header else header + statement)
        except tomllib.TOMLDecodeError:  # The value goes on in the next line.
            continue
        if _contains(parsed, path):
            return start
        if is_header:
            header = statement
        statement, start = "", number + 1
    return None


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name that a misspelt one most resembles, if any does."""
    matches = get_close_matches(name.lower(), list(known), n=1)
    return matches[0] if matches else None


def _contains(document: Any, path: KeyPath) -> bool:
    for key in path:
        if not isinstance(document, dict) or key not in document:
            return False
        document = document[key]
    return True


def _mistakes(value: Any, annotation: Any, path: KeyPath) -> Iterator[Mistake]:
    try:
        msgspec.convert(value, annotation)
        return
    except msgspec.ValidationError as error:
        reason = str(error)
    if isinstance(value, dict):
        for option in _options(annotation):
            if _is_table(option):
                yield from _table_mistakes(value, option, path)
                yield _broken_rule(value, path, reason)
            elif get_origin(option) is dict:
                yield from _entry_mistakes(value, option, path)
    yield Mistake(path, f"{'.'.join(path)} must be {_expected(inspect.type_info(annotation), path)}.")


def _table_mistakes(values: dict[str, Any], table: type[Struct], path: KeyPath) -> Iterator[Mistake]:
    fields = {field.encode_name: field for field in msgspec.structs.fields(table)}
    for key, value in values.items():
        if key in fields:
            yield from _mistakes(value, fields[key].type, (*path, key))
        else:
            yield Mistake((*path, key), _unknown_name(key, value, list(fields), path))
    for key, field in fields.items():
        if field.required and key not in values:
            yield Mistake(path, f"{_header(path)} lacks the key `{key}`.")


def _entry_mistakes(entries: dict[str, Any], annotation: Any, path: KeyPath) -> Iterator[Mistake]:
    """The mistakes in a table whose keys the admin chooses, such as [sources]."""
    name_type, value_type = get_args(annotation)
    for name, value in entries.items():
        entry = (*path, name)
        if (
            _is_table(value_type)
            and name in value_type.__struct_encode_fields__
            and not isinstance(value, dict)
        ):
            yield Mistake(entry, f"`{name}` belongs under {_header((*path, 'NAME'))}, with a name for NAME.")
        if any(_mistakes(name, name_type, entry)):
            expected = _expected(inspect.type_info(name_type), entry)
            yield Mistake(entry, f"the name `{name}` in {_header(path)} must be {expected}.")
        yield from _mistakes(value, value_type, entry)


def _broken_rule(values: dict[str, Any], path: KeyPath, reason: str) -> Mistake:
    """A table's own check failed. Its message names the keys in backticks; the first gives the line."""
    named = [key for key in re.findall(r"`(\w+)`", reason) if key in values]
    return Mistake((*path, *named[:1]), f"in {_header(path)}, {reason}.")


def _unknown_name(key: str, value: Any, known: list[str], path: KeyPath) -> str:
    is_table = not path and isinstance(value, dict)
    if is_table:
        problem = f"there is no table [{key}]."
    elif path:
        problem = f"{_header(path)} has no key `{key}`."
    else:
        problem = f"`{key}` stands above the first table."
    tables = _tables_by_key()
    if key in tables:
        return f"{problem} `{key}` belongs under {tables[key]}."
    if key in Configuration.__struct_encode_fields__:
        return f"{problem} [{key}] is a table of its own."
    if (path or is_table) and (meant := nearest(key, known)):
        return f"{problem} Did you mean {f'[{meant}]' if is_table else f'`{meant}`'}?" + _OR_UPGRADE
    if meant := nearest(key, tables):
        return f"{problem} Did you mean `{meant}`, under {tables[meant]}?" + _OR_UPGRADE
    return f"{problem} The {'keys' if path else 'tables'} are {', '.join(known)}." + _OR_UPGRADE


def _tables_by_key() -> dict[str, str]:
    """The header of the table that each key belongs to."""
    tables = {}
    for field in msgspec.structs.fields(Configuration):
        table = _options(field.type)[0]
        path: KeyPath = (field.name,)
        if get_origin(table) is dict:
            table, path = get_args(table)[1], (field.name, "NAME")
        if _is_table(table):
            tables.update(dict.fromkeys(table.__struct_encode_fields__, _header(path)))
    return tables


def _expected(kind: inspect.Type, path: KeyPath) -> str:
    """A type in the words of someone who writes TOML. A setting's own description comes first."""
    match kind:
        case inspect.Metadata():
            description = (kind.extra_json_schema or {}).get("description")
            return description or _expected(kind.type, path)
        case inspect.UnionType():
            options = [option for option in kind.types if not isinstance(option, inspect.NoneType)]
            return ", or ".join(_expected(option, path) for option in options)
        case inspect.LiteralType():
            return " or ".join(f'"{value}"' for value in kind.values)
        case inspect.BoolType():
            return "true or false, without quotes"
        case inspect.IntType():
            return "a whole number, without quotes"
        case inspect.FloatType():
            return "a number, without quotes"
        case inspect.CollectionType():
            return 'a list, such as ["one", "two"]'
        case inspect.StructType() | inspect.DictType():
            return f"a table, written {_header(path)}"
    return "text in quotes"


def _options(annotation: Any) -> list[Any]:
    if get_origin(annotation) in (Union, UnionType):
        return [option for option in get_args(annotation) if option is not NoneType]
    return [annotation]


def _is_table(annotation: Any) -> bool:
    return isinstance(annotation, type) and issubclass(annotation, Struct)


def _header(path: KeyPath) -> str:
    return f"[{'.'.join(path)}]"
