"""The type of publication that a PICA+ record describes."""

from opac_search.records.formats.pica.fields import PicaRecord

_TYPE_OF_CONTENT = {
    **dict.fromkeys(("ntm", "prm"), "music"),
    **dict.fromkeys(("cri", "crd", "crf"), "map"),
    **dict.fromkeys(("spw", "snd"), "audio"),
    "tdi": "video",
    "sti": "image",
    "cod": "dataset",
    "cop": "software",
}
_TYPE_OF_FORM = {"B": "video", "G": "audio", "K": "map", "M": "music", "V": "other", "Z": "other"}
_TYPE_OF_LEVEL = {"s": "article", "o": "article", "b": "journal", "d": "series"}


def type_of(pica: PicaRecord) -> str:
    form, level = pica.kind()[0], pica.kind()[1]
    contents = pica.values("002C", "b")
    if contents and "txt" not in contents and contents[0] in _TYPE_OF_CONTENT:
        return _TYPE_OF_CONTENT[contents[0]]
    known = _TYPE_OF_FORM.get(form) or _TYPE_OF_LEVEL.get(level) or _type_of_monograph(pica)
    return known or ("manuscript" if form == "H" else "book")


def _type_of_monograph(pica: PicaRecord) -> str | None:
    genres = {field.expanded().preferred("a8") for field in pica.fields("013D")}
    if any(pica.fields("037C")) or "Hochschulschrift" in genres:
        return "thesis"
    if any(pica.fields("030F")) or "Konferenzschrift" in genres:
        return "conference"
    return "report" if "Forschungsbericht" in genres else None
