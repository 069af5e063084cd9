"""The subject groups of the German National Library (DDC-Sachgruppen).

groups.tsv gives each group the beginnings of its DDC numbers. The longest beginning that fits decides.
"""

import csv
from collections.abc import Iterable
from functools import lru_cache
from importlib.resources import files

from msgspec import Struct

from opac_search.records.model import Notation
from opac_search.subjects.ddc import ddc_number
from opac_search.text.languages import ENGLISH, GERMAN
from opac_search.text.words import LANGUAGES


class SubjectGroup(Struct, frozen=True):
    """A subject group or a main class, with its labels."""

    notation: str
    labels: dict[str, str]  # by language
    parent: str | None  # the main class, "0" to "9"; those and B, K and S have none

    def label(self, language: str | None) -> str:
        return self.labels.get(language or GERMAN.code, self.labels[ENGLISH.code])


def _group(row: dict[str, str]) -> SubjectGroup:
    notation = row["notation"]
    parent = notation[0] if len(notation) > 1 else None
    labels = {language: row[language] for language in LANGUAGES if language in row}
    return SubjectGroup(notation, labels, parent)


def _groups_by_beginning(rows: list[dict[str, str]]) -> dict[str, str]:
    groups: dict[str, str] = {}
    for row in rows:
        groups.update(dict.fromkeys(row["ddc"].split(), row["notation"]))
    return groups


_TABLE = files("opac_search.subjects").joinpath("groups.tsv").read_text(encoding="utf-8")
_ROWS = list(csv.DictReader(_TABLE.splitlines(), delimiter="\t"))
_GROUP_BY_BEGINNING = _groups_by_beginning(_ROWS)

GROUPS: dict[str, SubjectGroup] = {row["notation"]: _group(row) for row in _ROWS}


@lru_cache(maxsize=65_536)
def group_of_ddc(ddc: str) -> str | None:
    number = ddc_number(ddc) or ""
    for length in range(len(number), 0, -1):
        if group := _GROUP_BY_BEGINNING.get(number[:length]):
            return group
    return None


def group_of_sdnb(notation: str) -> str | None:
    """The group that a record names. A lone digit is from an older scheme, and no main class."""
    group = notation.partition("#")[0].strip()
    return group if group in GROUPS and not (len(group) == 1 and group.isdigit()) else None


def groups_of(notations: Iterable[Notation]) -> tuple[str, ...]:
    """The groups of a record with these notations, without their main classes."""
    found = set()
    for entry in notations:
        if entry.scheme == "ddc":
            found.add(group_of_ddc(entry.notation))
        elif entry.scheme == "sdnb":
            found.add(group_of_sdnb(entry.notation))
    return tuple(sorted(filter(None, found)))


def with_ancestors(groups: Iterable[str]) -> tuple[str, ...]:
    found = set(groups)
    parents = {GROUPS[group].parent for group in found if group in GROUPS}
    return tuple(sorted(found.union(filter(None, parents))))
