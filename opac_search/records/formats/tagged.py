"""What MARC and PICA+ have in common: fields under tags, with subfields under codes."""

from collections.abc import Iterator
from typing import Generic, Protocol, TypeVar


class _Field(Protocol):
    @property
    def tag(self) -> str: ...

    def values(self, codes: str) -> list[str]: ...


_F = TypeVar("_F", bound=_Field)


class TaggedRecord(Generic[_F]):
    """A record's fields, looked up by tag."""

    def __init__(self) -> None:
        self._fields: dict[str, list[_F]] = {}

    def add(self, field: _F) -> None:
        self._fields.setdefault(field.tag, []).append(field)

    def fields(self, *tags: str) -> Iterator[_F]:
        """The fields with these tags, in the order of the tags."""
        found: list[_F] = []
        for tag in tags:
            if tag in self._fields:
                found += self._fields[tag]
        return iter(found)

    def values(self, tag: str, codes: str) -> list[str]:
        return [value for field in self._fields.get(tag, ()) for value in field.values(codes)]

    def field_values(self, name: str) -> list[str]:
        """The values of a subfield that is named as in "998$a"."""
        tag, _, code = name.partition("$")
        return self.values(tag, code)

    def first(self, tag: str, codes: str) -> str:
        return next(iter(self.values(tag, codes)), "")
