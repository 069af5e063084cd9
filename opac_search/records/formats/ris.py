"""RIS, as reference managers and databases export it. Notes, file links and custom fields are not read."""

import re
from collections.abc import Iterator
from io import BufferedReader

from opac_search.records.formats.definition import RecordFormat
from opac_search.records.formats.draft import RecordDraft, first, page_range
from opac_search.records.formats.splitting.text_records import (
    convert_text_records,
    starts_near_top,
    text_records,
)
from opac_search.records.formats.splitting.xml_values import without_html
from opac_search.records.model import FileEnvelope, Holding, Host, Piece, Read, Thesis
from opac_search.records.values import UnusableRecordError, year_in
from opac_search.text.cleaning import clean

_ENVELOPE = FileEnvelope(".ris", after_each=b"\n\n")
_TYPE_LINE = re.compile(rb"[ \t]*TY(?:[ \t]|\xc2?\xa0){1,3}(?:-|\x96|\xe2\x80\x93)")  # Word makes it a dash
# With one space before the hyphen, one must follow it too, or "EU -weit" would be a tag.
_FIELD = re.compile(r"\s*([A-Z][A-Z0-9])(?:[ \xa0]{2,3}[-–]|[ \t]-(?=\s|$))(.*)")
_TYPES = {
    "article": "JOUR EJOUR MGZN NEWS ABST INPR",
    "chapter": "CHAP ECHAP CPAPER ENCYC DICT",
    "book": "BOOK EBOOK EDBOOK PAMP CLSWK",
    "conference": "CONF",
    "thesis": "THES",
    "report": "RPRT GOVDOC",
    "journal": "JFULL",
    "series": "SER",
    "dataset": "DATA DBASE AGGR",
    "software": "COMP",
    "map": "MAP",
    "music": "MUSIC",
    "audio": "SOUND",
    "video": "VIDEO MPCT ADVS",
    "image": "ART FIGURE CHART",
    "manuscript": "MANSCPT UNPB UNPD",
}
_TYPE_OF_CODE = {code: kind for kind, codes in _TYPES.items() for code in codes.split()}
_HOST_TITLE = ("T2", "JF", "BT", "JO", "JA", "J2")


def recognises(head: bytes) -> bool:
    return starts_near_top(head, _TYPE_LINE.match)


def read(stream: BufferedReader, name: str) -> Iterator[Piece]:
    is_open = False

    def starts_record(line: bytes) -> bool:
        """A field after the end mark starts one too, so that a record without its type is not lost."""
        nonlocal is_open
        field = _FIELD.match(line[:20].decode(errors="replace"))
        if not field:
            return False
        starts = field[1] == "TY" or not (is_open or field[1] == "ER")
        is_open = field[1] != "ER"
        return starts

    return convert_text_records(text_records(stream, starts_record), name, _ENVELOPE, _convert)


class _Fields:
    """The values of one record, by tag."""

    def __init__(self, text: str) -> None:
        self._fields: list[tuple[str, list[str]]] = []
        for line in text.split("\n"):
            if match := _FIELD.match(line):
                self._fields.append((match[1], [match[2]]))
            elif self._fields:
                self._fields[-1][1].append(line)

    def raw(self, *tags: str) -> list[str]:
        """In the order of the file, with their line breaks."""
        return ["\n".join(lines) for tag, lines in self._fields if tag in tags]

    def lines(self, *tags: str) -> list[str]:
        """For tags whose further values may stand on lines of their own."""
        return list(filter(None, map(clean, "\n".join(self.raw(*tags)).split("\n"))))

    def first(self, *tags: str) -> str | None:
        return first(clean(without_html(value)) for tag in tags for value in self.raw(tag))


def _convert(text: str) -> Read:
    fields = _Fields(text)
    accession = fields.first("AN") or ""
    draft = RecordDraft(fields.first("ID") or (accession if " " not in accession else None))
    for tag, fault in (("TY", "does not start with TY"), ("ER", "breaks off before its end mark ER")):
        if not fields.raw(tag):
            raise UnusableRecordError(f"record {draft.record.id or repr(fields.first('TI', 'T1'))} {fault}")
    record, code = draft.record, (fields.first("TY") or "").upper()
    record.type = _TYPE_OF_CODE.get(code)
    if code == "CONF" and fields.first(*_HOST_TITLE) and fields.first("SP") and fields.first("AU", "A1"):
        record.type = "chapter"  # most programs mean a paper, not the proceedings
    draft.add_title(fields.first("TI", "T1", "CT") or (None if draft.is_part else fields.first("BT")))
    draft.add_title(fields.first("TT"))
    record.year = first(year_in(value) for tag in ("PY", "Y1", "DA") for value in fields.raw(tag))
    record.publisher, record.place = fields.first("PB"), fields.first("CY", "PP")
    record.edition = None if record.type == "article" else fields.first("ET")
    _add_contributors(draft, fields, code)
    _add_position(draft, fields)
    if record.type == "thesis":
        record.thesis = Thesis(fields.first("M3"), record.publisher, record.year)
    draft.abstracts += map(without_html, fields.raw("AB") or fields.raw("N2"))
    draft.add_keywords(";".join(fields.lines("KW")).split(";"))
    for language in re.split("[;,]", ";".join(fields.lines("LA"))):
        draft.add_language(language)
    for number in fields.lines("SN"):
        draft.add_number("isbn", number, "host" if draft.is_part else "own")
        is_own = record.type in ("journal", "series", None)
        draft.add_number("issn", number, "own" if is_own else "host" if draft.is_part else "series")
    draft.add_number("doi", fields.first("DO", "DI"))
    for url in re.split(r";\s*(?=http)|\s", " ".join(fields.lines("UR", "L2", "LK"))):
        draft.add_link(url)
    draft.holdings += [Holding(call_number=number) for number in fields.lines("CN")]
    return Read(draft.finished())


def _add_contributors(draft: RecordDraft, fields: _Fields, code: str) -> None:
    """In a book, A3 is the editor. A2 is then the series' editor, but without A3 often the book's."""
    main_role = "edt" if code == "EDBOOK" else "aut"
    editors = fields.lines("ED", "A3" if code == "BOOK" and fields.raw("A3") else "A2")
    roles = [(main_role, fields.lines("AU", "A1")), ("trl", fields.lines("A4"))]
    if not draft.is_part:
        roles.insert(1, ("edt", editors))
    if code == "THES":
        roles.append(("dgs", fields.lines("A3")))
    for role, names in roles:
        for name in names:  # EndNote marks a body by a comma at the end
            draft.add_contributor(re.sub(r",(?=\S)", ", ", name.rstrip(",")), [role], name.endswith(","))


def _add_position(draft: RecordDraft, fields: _Fields) -> None:
    """T2 is the next larger whole: a part's journal or book, but a book's series."""
    record = draft.record
    pages, volume = page_range(fields.first("SP"), fields.first("EP")), fields.first("VL")
    if draft.is_part:
        if title := fields.first(*_HOST_TITLE):
            record.host = Host(title, volume, fields.first("IS"), pages, tuple(fields.lines("A2", "ED")))
        draft.add_series(fields.first("T3"), fields.first("SV"))
        return
    series, number = fields.first("T3", "T2"), fields.first("SV", "M1", "IS")
    draft.add_series(series, number or volume)
    record.volume = volume if number or not series else None
    record.extent = pages


FORMAT = RecordFormat("RIS", recognises, read)
