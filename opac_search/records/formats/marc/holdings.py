"""Where the copies of a MARC record stand, and what the library systems mark as hidden.

Only the subfields that are named here are read. The others hold barcodes, prices, loans and staff notes.
"""

from collections.abc import Iterator

from opac_search.records.formats.marc.fields import MarcField, MarcRecord, distinct
from opac_search.records.model import Holding

_FOLIO = "ff"  # the indicators of the fields that FOLIO adds
_NOT_SET = {"", "0", "false", "no", "n"}
_ALMA_NO_LOCATION = "UNASSIGNED"
_ALMA_GONE = {"MISSING", "LOST_LOAN", "LOST_LOAN_AND_PAID", "LOST_ILL"}


def is_suppressed(marc: MarcRecord) -> bool:
    """By the flags of FOLIO (999 ff $t), Koha (942 $n) and Alma's publishing (MNG $e)."""
    if any(map(_is_hidden_by_folio, marc.fields("999"))):
        return True
    # Other systems keep other things in 942 $n, so only a flag's values count.
    flags = marc.values("942", "n") + marc.values("MNG", "e")
    return any(flag.lower() in ("1", "true", "yes", "y") for flag in flags)


def holdings_of(marc: MarcRecord) -> tuple[Holding, ...]:
    """Each place and call number once, with the public notes of all its copies."""
    notes: dict[tuple[str | None, str | None, str | None], list[str]] = {}
    for read in (_from_852, _from_924, _from_952, _from_991, _from_alma_availability, _from_alma_publishing):
        for holding in read(marc):
            key = holding.library, holding.location, holding.call_number
            notes.setdefault(key, []).append(holding.note or "")
    return tuple(
        Holding(*key, "; ".join(distinct(texts)) or None) for key, texts in notes.items() if any(key)
    )


def _holding(library: str, locations: list[str], call_number: list[str], notes: list[str]) -> Holding:
    location = ", ".join(name for name in distinct(locations) if name not in (library, _ALMA_NO_LOCATION))
    return Holding(library or None, location or None, " ".join(call_number) or None, "; ".join(notes) or None)


def _in_order(field: MarcField, codes: str) -> list[str]:
    return [value for code in codes for value in field.values(code)]


def _is_set(flag: str) -> bool:
    return flag.lower() not in _NOT_SET


def _is_hidden_by_folio(field: MarcField) -> bool:
    return field.indicators == _FOLIO and _is_set(field.first("t"))


def _from_852(marc: MarcRecord) -> Iterator[Holding]:
    fields = list(marc.fields("852"))
    for field in fields:
        if _is_hidden_by_folio(field):
            continue
        library, locations = field.first("a"), field.values("bc")
        if not library and len(locations) > 1:  # Alma has the library in $b.
            library = locations.pop(0)
        summaries = _summaries(list(marc.fields("866")), field, is_only_holding=len(fields) == 1)
        yield _holding(
            library, locations, _call_number(field), [*field.values("3"), *summaries, *field.values("z")]
        )


def _call_number(field: MarcField) -> list[str]:
    return (
        field.values("k") + (field.values("hi") or field.values("j") or field.values("l")) + field.values("m")
    )


def _summaries(statements: list[MarcField], holding: MarcField, is_only_holding: bool) -> list[str]:
    """The volumes held. $8 ties a statement to its holding."""
    links = set(holding.values("8"))
    own = [
        one for one in statements if links.intersection(one.values("8")) or (is_only_holding and not links)
    ]
    return [text for statement in own for text in statement.values("az")]


def _from_924(marc: MarcRecord) -> Iterator[Holding]:
    """The German union catalogues."""
    for field in marc.fields("924"):
        if "-" in (isil := field.first("b")):
            yield _holding(isil, field.values("h"), field.values("g")[:1], field.values("z"))


def _from_952(marc: MarcRecord) -> Iterator[Holding]:
    """The items of FOLIO and of Koha, where $0 means withdrawn and $1 lost."""
    for field in marc.fields("952"):
        if field.indicators == _FOLIO:
            if not _is_hidden_by_folio(field):
                library, location = field.first("c") or field.first("a"), field.first("d") or field.first("s")
                yield _holding(library, [location], _in_order(field, "feg"), field.values("jkl"))
        elif field.first("opy") and not any(map(_is_set, field.values("01"))):
            library = field.first("a") or field.first("b")
            yield _holding(library, field.values("c"), field.values("o"), _in_order(field, "3hz"))


def _from_991(marc: MarcRecord) -> Iterator[Holding]:
    """The Library of Congress. Other libraries use this tag for other things."""
    for field in marc.fields("991"):
        if field.first("b") and field.first("h") and field.first("w"):
            yield _holding("", field.values("b"), field.values("hi"), [])


def _from_alma_availability(marc: MarcRecord) -> Iterator[Holding]:
    for field in marc.fields("AVA"):
        library, location = field.first("q") or field.first("b"), field.first("c") or field.first("j")
        yield _holding(library, [location], field.values("d"), field.values("tv"))


def _from_alma_publishing(marc: MarcRecord) -> Iterator[Holding]:
    """The hbz's profile: members (MBD), their holdings (HOL, with 852 as H52) and items (ITM)."""
    shelves, items = list(marc.fields("H52")), list(marc.fields("ITM"))
    if not shelves and not items:
        return
    members = {field.first("M"): field.first("n") for field in marc.fields("MBD")}
    owners = {field.first("8"): field.first("M") for field in marc.fields("HOL")}
    hidden = {field.first("8") for field in marc.fields("HOL") if _is_set(field.first("g"))}
    with_items = {item.first("H") for item in items}
    notes = {}
    for shelf in shelves:
        key = shelf.first("8")
        notes[key] = _summaries(list(marc.fields("H66")), shelf, is_only_holding=False) + shelf.values("z")
        if key not in hidden and key not in with_items:
            owner = owners.get(key, "")
            yield _holding(members.get(owner) or owner, shelf.values("bc"), _call_number(shelf), notes[key])
    for item in items:
        key, owner = item.first("H"), item.first("M")
        if key and key not in hidden and _ALMA_GONE.isdisjoint(text for _, text in item.subfields):
            call_number = item.values("n") or item.values("c")
            yield _holding(
                members.get(owner) or owner, _in_order(item, "wx"), call_number, notes.get(key, [])
            )
