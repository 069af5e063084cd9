"""The stated equivalences that failed the check, what counts in their place, and the admin's decisions."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Literal

import msgspec
from msgspec import Struct

from opac_search.storage.database import Database
from opac_search.thesaurus.model import Mapping, MappingKind

EQUIVALENT: tuple[MappingKind, ...] = ("exact", "close")
Reason = Literal["combination", "one-of-several", "other-concept", "other-entity-type"]


class Link(Struct, frozen=True, order=True, gc=False):
    """A mapping, and whether it is followed from its source only."""

    source: str
    target: str
    kind: MappingKind
    one_way: bool = False

    @property
    def mapping(self) -> Mapping:
        return Mapping(self.source, self.target, self.kind)


class MappingFinding(Struct, frozen=True):
    """A stated equivalence that cannot be true. Its source is the end from which the check saw that."""

    source: str
    target: str
    kind: MappingKind
    reason: Reason
    treated_as: tuple[Link, ...]
    rival: str | None = None  # the concept that the target really stands for
    overruled: bool = False  # the admin said that it counts as stated


def either_way(one: str, other: str) -> tuple[str, str]:
    """The key of a pair of concepts, whichever of them is the source."""
    return (one, other) if one < other else (other, one)


class Corrections:
    """Applies the findings that are not overruled to stated mappings."""

    def __init__(self, findings: Iterable[MappingFinding]) -> None:
        self.withdrawn: set[tuple[str, str]] = set()
        self.links: set[Link] = set()
        for finding in findings:
            if not finding.overruled:
                self.withdrawn.add(either_way(finding.source, finding.target))
                self.links.update(finding.treated_as)
        self._by_end: dict[str, list[Link]] = defaultdict(list)
        for link in self.links:
            self._by_end[link.source].append(link)
            self._by_end[link.target].append(link)

    def withdraws(self, mapping: Mapping | Link) -> bool:
        return mapping.kind in EQUIVALENT and either_way(mapping.source, mapping.target) in self.withdrawn

    def narrowed(self, uri: str) -> list[str]:
        """The stated equivalents of a concept that count as narrower than it."""
        links = self._by_end.get(uri, ())
        return sorted(link.target for link in links if link.source == uri and link.kind == "narrow")

    def applied(self, stated: Iterable[Mapping], uri: str, incoming: bool) -> list[Mapping]:
        """The mappings that lead from `uri` or, with `incoming`, to it, given those that are stated."""
        mappings = [mapping for mapping in stated if not self.withdraws(mapping)]
        for link in self._by_end.get(uri, ()):
            if not link.one_way or uri == (link.target if incoming else link.source):
                mappings.append(link.mapping)
        return mappings


class FindingStore:
    """Keeps the findings of the last check. The admin's decisions outlast checks, sets and releases."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def all(self) -> list[MappingFinding]:
        overruled = set(self._database.rows("SELECT one, other FROM overruled_findings"))
        findings = []
        for (body,) in self._database.rows("SELECT body FROM mapping_findings ORDER BY rowid"):
            finding = msgspec.json.decode(body, type=MappingFinding)
            is_overruled = either_way(finding.source, finding.target) in overruled
            findings.append(msgspec.structs.replace(finding, overruled=is_overruled))
        return findings

    def state(self) -> object:
        """All that is stored. It is not decoded, so it is quick to read and compare."""
        findings = self._database.value("SELECT group_concat(body) FROM mapping_findings")
        return findings, self._database.rows("SELECT one, other FROM overruled_findings")

    def corrections(self) -> Corrections:
        return Corrections(self.all())

    def replace(self, findings: Iterable[MappingFinding]) -> None:
        self._database.execute("DELETE FROM mapping_findings")
        bodies = ((msgspec.json.encode(finding),) for finding in findings)
        self._database.execute_many("INSERT INTO mapping_findings VALUES (?)", bodies)

    def set_overruled(self, finding: MappingFinding, overruled: bool) -> None:
        pair = either_way(finding.source, finding.target)
        if overruled:
            self._database.execute("INSERT OR IGNORE INTO overruled_findings VALUES (?, ?)", *pair)
        else:
            self._database.execute("DELETE FROM overruled_findings WHERE one = ? AND other = ?", *pair)
