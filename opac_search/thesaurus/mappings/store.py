"""The stored mappings between vocabularies."""

from collections.abc import Iterable

from msgspec.structs import astuple

from opac_search.storage.database import Database
from opac_search.thesaurus.model import Mapping, MappingKind

_INVERSE: dict[MappingKind, MappingKind] = {"broad": "narrow", "narrow": "broad"}
_STRENGTH = {"related": 0, "broad": 1, "narrow": 1, "close": 2, "exact": 3}


def seen_from(uri: str, mapping: Mapping) -> Mapping:
    """The same mapping, with `uri` as its source."""
    if mapping.source == uri:
        return mapping
    return Mapping(uri, mapping.source, _INVERSE.get(mapping.kind, mapping.kind))


class MappingStore:
    """Stores mappings between concepts, and looks them up from either end."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, mappings: Iterable[Mapping], one_way: bool = False) -> int:
        """Stores mappings, and counts the new or changed. Of a pair given twice, the closer kind counts."""
        by_strength = sorted(mappings, key=lambda mapping: _STRENGTH[mapping.kind])
        pairs = {(mapping.source, mapping.target): mapping for mapping in by_strength}
        before = self._database.connection.total_changes
        self._database.execute_many(
            "INSERT INTO mappings VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE SET kind = excluded.kind, "
            "one_way = excluded.one_way WHERE kind != excluded.kind OR one_way != excluded.one_way",
            sorted((*astuple(mapping), one_way) for mapping in pairs.values()),
        )
        return self._database.connection.total_changes - before

    def mappings_of(self, uri: str, incoming: bool = False) -> list[Mapping]:
        """Of the one-way mappings, those that start at `uri`, or with `incoming` those that end there."""
        near, far = ("target", "source") if incoming else ("source", "target")
        statement = (
            f"SELECT source, target, kind FROM mappings WHERE {near} = ?1 OR ({far} = ?1 AND NOT one_way)"
        )
        return [Mapping(*row) for row in self._database.rows(statement, uri)]

    def has_one_way(self) -> bool:
        return bool(self._database.value("SELECT 1 FROM mappings WHERE one_way LIMIT 1"))

    def equivalent_pairs(self) -> list[tuple[str, str]]:
        return self._database.rows("SELECT source, target FROM mappings WHERE kind IN ('exact', 'close')")

    def size(self) -> int:
        return int(self._database.value("SELECT count(*) FROM mappings"))
