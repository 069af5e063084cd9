"""The notes of a PICA+ record that are for readers: general ones, contents, contained works and thesis."""

import re

from opac_search.records.formats.pica.fields import PicaField, PicaRecord
from opac_search.records.model import Thesis
from opac_search.records.values import year_in

# Not the cataloguers' remarks (046W, 047A, 047B), preservation (046X) or provenance (092B).
_NOTE_TAGS = (
    *("037A", "037B", "037C", "037G", "031@", "046E", "046G", "046H"),
    *("046L", "046N", "046P", "046T", "046V", "047P", "048H"),
)
_BETWEEN_ENTRIES = re.compile(r" -- |; ")
# As in "Zugl.: Kiel, Univ., Diss., 1913"
_THESIS_NOTE = re.compile(r"(?:[^:]*: )?([^,]+, .+), ([^,]+), ([0-9]{4})\.?")


def notes_of(pica: PicaRecord) -> tuple[str, ...]:
    notes = [field.first("a") for field in pica.fields(*_NOTE_TAGS)]
    notes += [field.first("a") for field in pica.fields("046M") if not _names_a_work(field)]
    return tuple(dict.fromkeys(filter(None, notes)))


def contents_of(pica: PicaRecord) -> tuple[str, ...]:
    entries: list[str] = []
    for text in (*pica.values("046M", "u"), *pica.values("031C", "a")):
        entries += (entry.strip(" ;") for entry in _BETWEEN_ENTRIES.split(text))
    return tuple(filter(None, entries))


def works_of(pica: PicaRecord) -> tuple[str, ...]:
    works = [_work(field) for field in pica.fields("021M", "046M") if _names_a_work(field)]
    uniform = [field.expanded().preferred("ta8") for field in pica.fields("022A") if field.occurrence]
    if len(uniform) > 1:  # A single one is the title of the whole.
        works += uniform
    return tuple(dict.fromkeys(filter(None, works)))


def _names_a_work(field: PicaField) -> bool:
    """In 046M, $a alone is a note such as "Literaturangaben"."""
    return bool(field.first("at") if field.tag == "021M" else field.first("at") and field.first("thdf"))


def _work(field: PicaField) -> str:
    title = " : ".join([field.preferred("ta"), *field.values("d")])
    return ": ".join(filter(None, [field.first("h").removeprefix("by ").removeprefix("von "), title]))


def thesis_of(pica: PicaRecord) -> Thesis | None:
    for field in pica.fields("037C"):
        if field.first("def"):
            return Thesis(field.first("d") or None, field.first("e") or None, year_in(field.first("f")))
    for note in pica.values("037C", "a"):
        if match := _THESIS_NOTE.fullmatch(note):
            return Thesis(match[2], match[1], int(match[3]))
    return None
