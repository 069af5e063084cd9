"""The type of publication that a MARC record describes."""

from opac_search.records.formats.marc.fields import MarcRecord
from opac_search.records.formats.marc.host import part_type

_TYPE_OF_MATERIAL = {
    **dict.fromkeys("cd", "music"),
    **dict.fromkeys("ij", "audio"),
    **dict.fromkeys("ef", "map"),
    **dict.fromkeys("opr", "other"),
    "g": "video",
    "k": "image",
}
_TYPE_OF_COMPUTER_FILE = {**dict.fromkeys("ace", "dataset"), **dict.fromkeys("bfgi", "software")}
_THESIS_GENRES = {"hochschulschrift", "academic theses"}
_CONFERENCE_GENRES = {"konferenzschrift", "kongress", "conference papers and proceedings"}
_REPORT_GENRES = {"forschungsbericht", "technical reports"}


def type_of(marc: MarcRecord) -> str:
    material, level = marc.leader[6], marc.leader[7]
    if material in _TYPE_OF_MATERIAL:
        return _TYPE_OF_MATERIAL[material]
    if material == "m" and marc.fixed(26, 27) != "d":
        is_dataset = "cod" in marc.values("336", "b")
        return _TYPE_OF_COMPUTER_FILE.get(marc.fixed(26, 27), "dataset" if is_dataset else "other")
    if part := part_type(marc):
        return part
    if level in "si":
        return "series" if marc.fixed(21, 22) == "m" else "journal" if level == "s" else "other"
    return _type_of_monograph(marc) or ("manuscript" if material == "t" else "book")


def _type_of_monograph(marc: MarcRecord) -> str | None:
    genres = {field.phrase("a").lower() for field in marc.fields("655")}
    contents = marc.fixed(24, 28)
    if any(marc.fields("502")) or "m" in contents or genres & _THESIS_GENRES:
        return "thesis"
    if any(marc.fields("111", "711")) or marc.fixed(29, 30) == "1" or genres & _CONFERENCE_GENRES:
        return "conference"
    if any(marc.fields("027")) or "t" in contents or genres & _REPORT_GENRES:
        return "report"
    return None
