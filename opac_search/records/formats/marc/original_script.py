"""The texts in the publication's own script, which MARC keeps in field 880."""

from typing import Literal

from opac_search.records.formats.marc.contributors import NAME_SUBFIELDS, is_provenance
from opac_search.records.formats.marc.fields import MarcField, MarcRecord
from opac_search.records.formats.marc.notes import public_note
from opac_search.records.formats.marc.titles import title_and_parallels
from opac_search.records.model import OriginalScript

_Kind = Literal["author", "publisher", "place", "series", "edition", "other"]
_PARTS: dict[str, dict[_Kind, str]] = {
    **{tag: {"author": codes} for tag, codes in NAME_SUBFIELDS.items()},
    **{tag: {"place": "a", "publisher": "b"} for tag in ("260", "264")},
    **{tag: {"series": "anp"} for tag in ("440", "490", "830")},
    **{tag: {"other": "abtnp"} for tag in ("130", "240", "246", "520", "730", "740")},
    **{tag: {"other": "abt"} for tag in ("600", "610", "630", "650", "651")},
    **{tag: {"other": "at"} for tag in ("773", "780", "785")},
    "245": {"other": "c"},
    "250": {"edition": "a"},
    "505": {"other": "atr"},
}
_DIRECTION_MARKS = "\u200e\u200f\u202a\u202b\u202c "


def original_script_of(marc: MarcRecord) -> tuple[OriginalScript, ...]:
    """Only what is public in the field that an 880 stands for."""
    texts = []
    for field in marc.fields("880"):
        link = field.first("6")
        field = field._replace(tag=link[:3], subfields=_without_direction_marks(field))
        twins = [twin for twin in marc.fields(field.tag) if twin.first("6")[4:6] == link[4:6]]
        if field.tag in NAME_SUBFIELDS and any(map(is_provenance, (field, *twins))):
            continue
        if field.tag == "245":
            texts.append(OriginalScript("title", title_and_parallels(field)[0]))
        if field.tag in NAME_SUBFIELDS and field.tag >= "700" and field.first("t"):
            texts.append(OriginalScript("other", field.phrase("atnp")))
        elif field.tag in _PARTS:
            texts += [OriginalScript(kind, field.phrase(codes)) for kind, codes in _PARTS[field.tag].items()]
        elif all(map(public_note, twins)):
            texts.append(OriginalScript("other", public_note(field)))
    return tuple(dict.fromkeys(text for text in texts if text.text))


def _without_direction_marks(field: MarcField) -> list[tuple[str, str]]:
    return [(code, raw.strip(_DIRECTION_MARKS)) for code, raw in field.subfields]
