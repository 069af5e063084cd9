"""The stored mappings between vocabularies, in named sets."""

from collections import Counter
from collections.abc import Container, Iterable, Iterator
from datetime import UTC, datetime

from msgspec import Struct

from opac_search.errors import NotFoundError
from opac_search.storage.database import Database
from opac_search.text.uris import combined_uris
from opac_search.thesaurus.mappings.findings import FindingStore, Link
from opac_search.thesaurus.model import Mapping, MappingKind

_INVERSE: dict[MappingKind, MappingKind] = {"broad": "narrow", "narrow": "broad"}
_STRENGTH = {"related": 0, "broad": 1, "narrow": 1, "close": 2, "exact": 3}
_COLUMNS = "source, target, kind, one_way"


class MappingSet(Struct, frozen=True):
    """A named set of mappings. A name has at most one live and one staged set."""

    name: str
    live: bool
    file: str  # the name of the file that was last added to it
    added: str
    mappings: int


def seen_from(uri: str, mapping: Mapping) -> Mapping:
    """The same mapping, with `uri` as its source."""
    if mapping.source == uri:
        return mapping
    return Mapping(uri, mapping.source, _INVERSE.get(mapping.kind, mapping.kind))


class MappingStore:
    """Stores mappings as their files state them, and looks them up from either end.

    Of a pair that several live sets state, the row that was loaded last counts: see `live_mappings` in SQL.
    """

    def __init__(self, database: Database) -> None:
        self._database = database
        self.findings = FindingStore(database)

    def sets(self) -> list[MappingSet]:
        rows = self._database.rows("SELECT * FROM mapping_sets ORDER BY name, live DESC")
        return [MappingSet(name, bool(live), *rest) for name, live, *rest in rows]

    def state(self) -> object:
        """A value that changes with every change to the mappings or their findings."""
        loads = self._database.setting("mapping_loads")
        return self._database.setting("catalogue_id"), loads, self.sets(), self.findings.state()

    def find(self, name: str) -> list[MappingSet]:
        """The live and the staged set of a name, as far as they exist."""
        sets = self.sets()
        if named := [each for each in sets if each.name == name]:
            return named
        names = ", ".join(dict.fromkeys(each.name for each in sets))
        raise NotFoundError(f"There is no mapping set {name}. There are: {names or 'none'}.")

    def sets_of(self, source: str, target: str) -> list[str]:
        """The live sets that state a pair, in either direction."""
        statement = (
            "SELECT set_name FROM mappings WHERE source = ?1 AND target = ?2 "
            "UNION SELECT set_name FROM mappings WHERE source = ?2 AND target = ?1 ORDER BY 1"
        )
        return [name for (name,) in self._database.rows(statement, source, target)]

    def put(self, name: str, file: str, links: Iterable[Link], live: bool = True) -> None:
        """Adds rows to a set, which is created if need be. They outrank all that were loaded before."""
        load = (self._database.setting("mapping_loads") or 0) + 1
        self._database.set_setting("mapping_loads", load)
        table = _table(live)
        self._database.execute_many(
            f"REPLACE INTO {table} ({_COLUMNS}, set_name, load) VALUES (?, ?, ?, ?, ?, ?)",
            ((link.source, link.target, link.kind, link.one_way, name, load) for link in links),
        )
        size = self._database.value(f"SELECT count(*) FROM {table} WHERE set_name = ?", name)
        now = datetime.now(UTC).isoformat(timespec="seconds")
        self._database.execute(
            "REPLACE INTO mapping_sets VALUES (?, ?, ?, ?, ?)", name, live, file, now, size
        )

    def remove(self, name: str, live: bool = True) -> None:
        self._database.execute(f"DELETE FROM {_table(live)} WHERE set_name = ?", name)
        self._database.execute("DELETE FROM mapping_sets WHERE name = ? AND live = ?", name, live)

    def links_in(self, name: str, live: bool = True) -> list[Link]:
        statement = f"SELECT {_COLUMNS} FROM {_table(live)} WHERE set_name = ?"
        return list(self._links(statement, name))

    def link(self, source: str, target: str) -> Link | None:
        """The row that counts for a pair."""
        statement = f"SELECT {_COLUMNS} FROM live_mappings WHERE source = ? AND target = ?"
        return next(self._links(statement, source, target), None)

    def links(self) -> Iterator[Link]:
        return self._links(f"SELECT {_COLUMNS} FROM live_mappings ORDER BY source, target")

    def equivalences(self) -> Iterator[Link]:
        return self._links(f"SELECT {_COLUMNS} FROM live_mappings WHERE kind IN ('exact', 'close')")

    def _links(self, statement: str, *values: str) -> Iterator[Link]:
        for source, target, kind, one_way in self._database.execute(statement, *values):
            yield Link(source, target, kind, bool(one_way))

    def shared_with_others(self, name: str) -> int:
        """How many of a live set's pairs another live set states too."""
        statement = (
            "SELECT count(*) FROM mappings own WHERE set_name = ?1 AND EXISTS (SELECT 1 FROM mappings "
            "WHERE source = own.source AND target = own.target AND set_name != ?1)"
        )
        return int(self._database.value(statement, name))

    def sets_naming(self, uris: Container[str]) -> dict[str, int]:
        """For each live set, how many of its mappings name one of these concepts."""
        counts = Counter[str]()
        for name, source, target in self._database.execute("SELECT set_name, source, target FROM mappings"):
            ends = (source, target, *combined_uris(source), *combined_uris(target))
            if any(end in uris for end in ends):
                counts[name] += 1
        return dict(sorted(counts.items()))

    def mappings_of(self, uri: str, incoming: bool = False) -> list[Mapping]:
        """Of the one-way mappings, those that start at `uri`, or with `incoming` those that end there."""
        near, far = ("target", "source") if incoming else ("source", "target")
        select = "SELECT source, target, kind FROM live_mappings"
        statement = f"{select} WHERE {near} = ?1 UNION ALL {select} WHERE {far} = ?1 AND NOT one_way"
        return [Mapping(*row) for row in self._database.rows(statement, uri)]

    def has_one_way(self) -> bool:
        return bool(self._database.value("SELECT 1 FROM mappings WHERE one_way LIMIT 1"))

    def size(self) -> int:
        """The number of pairs that the live sets state."""
        return int(
            self._database.value("SELECT count(*) FROM (SELECT DISTINCT source, target FROM mappings)")
        )


def as_links(mappings: Iterable[Mapping], one_way: bool) -> list[Link]:
    """A file's mappings as rows to store. Of a pair given twice, the closer kind counts."""
    by_strength = sorted(mappings, key=lambda mapping: _STRENGTH[mapping.kind])
    pairs = {(mapping.source, mapping.target): mapping.kind for mapping in by_strength}
    return sorted(Link(source, target, kind, one_way) for (source, target), kind in pairs.items())


def _table(live: bool) -> str:
    return "mappings" if live else "staged_mappings"
