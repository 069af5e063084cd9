"""The type of publication that a PICA+ record describes."""

import re

from opac_search.records.formats.pica.fields import PicaField, PicaRecord

_TYPE_OF_CONTENT = {
    **dict.fromkeys(("cri", "crd", "crf"), "map"),
    **dict.fromkeys(("prm", "spw", "snd"), "audio"),
    "ntm": "music",
    "tdi": "video",
    "sti": "image",
    "cod": "dataset",
    "cop": "software",
}
_TYPE_OF_FORM = {"B": "video", "G": "audio", "K": "map", "M": "music", "V": "other", "Z": "other"}
_TYPE_OF_MATERIAL = {"muto": "audio", "soto": "audio", "muno": "music", "vide": "video", "kart": "map"}
_TYPE_OF_LEVEL = {"s": "article", "o": "article", "b": "journal", "d": "series"}
_RECORD_KIND = re.compile(r"[A-SU-Z]([a-fFv])[a-z]{0,2}")
_OPEN_RANGE = re.compile(r", \[?[0-9]{4}\]?-")


def type_of(pica: PicaRecord) -> str:
    form, level = pica.kind()[0], pica.kind()[1]
    contents = pica.values("002C", "b")
    if contents and "txt" not in contents and contents[0] in _TYPE_OF_CONTENT:
        return _TYPE_OF_CONTENT[contents[0]]
    materials = [_TYPE_OF_MATERIAL[code] for code in pica.values("013H", "0a") if code in _TYPE_OF_MATERIAL]
    if materials and "txt" not in contents:
        return materials[0]
    if form == "B" and pica.values("002D", "b") == ["s"]:
        return "audio"
    known = _TYPE_OF_FORM.get(form) or _TYPE_OF_LEVEL.get(level) or _type_of_monograph(pica)
    if known == "article" and _is_in_a_book(pica):
        return "chapter"
    return known or ("manuscript" if form == "H" else "book")


def _is_in_a_book(pica: PicaRecord) -> bool:
    """By the host's level or the kind of its number. Failing that, a linked host without numbering is one."""
    host = next(map(PicaField.expanded, pica.fields("039B")), None)
    if host is None:
        return False
    if level := next(filter(None, map(_RECORD_KIND.fullmatch, host.values("Rg"))), None):
        return level[1] not in "bd"
    schemes = {value.partition("/")[0].lower() for value in host.values("C7")}
    if schemes & {"isbn", "issn", "zdb"}:
        return "isbn" in schemes
    # The expansion of a serial gives its years as an open range.
    is_serial = pica.first("031A", "de") or _OPEN_RANGE.search(host.first("8"))
    return bool(host.first("8")) and not is_serial


def _type_of_monograph(pica: PicaRecord) -> str | None:
    genres = {field.expanded().preferred("a8") for field in pica.fields("013D")}
    if any(pica.fields("037C")) or "Hochschulschrift" in genres:
        return "thesis"
    if any(pica.fields("030F")) or "Konferenzschrift" in genres:
        return "conference"
    return "report" if "Forschungsbericht" in genres else None
