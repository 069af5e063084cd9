"""Tells what a cell such as "Fachgebiet" holds: a notation, the name of a subject group, or neither."""

import csv
import re
from collections import defaultdict
from functools import cache
from importlib.resources import files

from opac_search.records.model import Notation

_PREFIXED = re.compile(r"([a-z][\w.-]*):(?!//)(\S.*)|(?i:(ddc|sdnb|bk|rvk))[: ] ?(\S.*)")
_CAPTION = r"(?: [^0-9]+)?"
_SHAPES = {
    "ddc": re.compile(rf"([0-9]{{3}}(?:[.,][0-9/']+)?){_CAPTION}"),
    "bk": re.compile(rf"([0-9]{{2}}[.,][0-9]{{2}}){_CAPTION}"),
    "rvk": re.compile(r"([A-Z]{2} [0-9]{3,6})(?: .*)?"),
    "sdnb": re.compile(r"([BKS])"),
}


def notation_in(text: str) -> Notation | None:
    if match := _PREFIXED.fullmatch(text):
        return Notation((match[1] or match[3]).lower(), match[2] or match[4])
    for scheme, shape in _SHAPES.items():
        if match := shape.fullmatch(text):
            return Notation(scheme, match[1].replace(",", "."))
    group = _groups_by_name().get(text.casefold())
    return Notation("sdnb", group) if group else None


def notation_of_scheme(scheme: str, text: str) -> Notation:
    """A spreadsheet takes notations for numbers: 004 becomes 4, and 83.10 becomes 83,1."""
    if scheme != "rvk" and (number := re.fullmatch(r"([0-9]{1,3})(?:[.,]([0-9]+))?", text)):
        whole, decimals = number.groups("")
        if scheme == "bk":
            return Notation(scheme, f"{whole:0>2}.{decimals:0<2}")
        return Notation(scheme, f"{whole:0>3}" + (f".{decimals}" if decimals.strip("0") else ""))
    told = notation_in(text)
    if told and told.scheme == "ddc" and scheme == "sdnb":
        return Notation(scheme, told.notation)
    return told if told and told.scheme in (scheme, "sdnb") else Notation(scheme, text)


@cache
def _groups_by_name() -> dict[str, str]:
    """Whole names, and those parts of names that only one group has: "Medizin" of "Medizin, Gesundheit"."""
    table = files("opac_search").joinpath("subjects/groups.tsv").read_text(encoding="utf-8")
    rows = csv.DictReader(table.splitlines(), delimiter="\t")
    names = {
        row[language].casefold(): row["notation"]
        for row in rows
        if row["ddc"] or row["notation"].isalpha()
        for language in ("de", "en")
    }
    parts = defaultdict(set)
    for name, group in names.items():
        for part in name.split(", "):
            parts[part].add(group)
    return {part: groups.pop() for part, groups in parts.items() if len(groups) == 1} | names
