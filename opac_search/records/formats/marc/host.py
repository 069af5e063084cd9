"""The larger publications that a MARC record is part of: its host, its multi-volume work and its series."""

import re

from opac_search.records.formats.marc.fields import MarcField, MarcRecord, without_punctuation
from opac_search.records.model import Host, Series

# K10plus and the DNB repeat the numbering in machine form, as "volume:12".
_CODED = re.compile(r"([a-z]+):(.*)")
_NUMBER = r"\d+(?:[/-]\d+)?"
_PAGE = r"(?:[a-z]?\d+|[ivxlc]+\b)"
_PAGES = re.compile(
    rf"\b(?:seiten?|s\.|pages?|pp?\.|spalten?|sp\.) ?\[?({_PAGE}\]?(?: ?[-–] ?\[?{_PAGE})?)", re.I
)
_BARE_PAGES = re.compile(r"[,:] ?(?!(?:19|20)\d\d-(?:19|20)\d\d)(\d+ ?[-–] ?\d+)\.?$")
_VOLUME = re.compile(rf"\b(?:vol(?:ume)?|v|band|bd|jahrgang|jahrg|jg)\b\.? ?({_NUMBER})", re.I)
_LEADING_VOLUME = re.compile(rf"({_NUMBER})(?: ?\(|\.\d{{4}})|(\d{{1,3}})(?:,|$)")
_ISSUE = re.compile(rf"\b(?:no|nr|number|nummer|issue|iss|heft|h)\b\.? ?({_NUMBER})", re.I)
_BARE_ISSUE = re.compile(rf"\d{{4}}\)?, ?({_NUMBER})(?![\d.])|\d ?\((\d{{1,3}}(?:[/-]\d+)?)\)")
_ENUMERATION = re.compile(r"([^:<]+):([^:<]+)(?::[^<]*)?(?:<(.+))?|([^:<]+)<(.+)")
_YEAR_AFTER = re.compile(r" \(\d{4}\)$")
_EDITORS = re.compile(r"(?:hrsg\.|herausgegeben|edited|ed\.) (?:von|by) (.+)", re.I)


def part_type(marc: MarcRecord) -> str | None:
    """`article` or `chapter` for a component part, and None for any other record."""
    level, fields = marc.leader[7], list(marc.fields("773"))
    has_pages = level == "m" and any(_PAGES.search(text) for text in marc.values("773", "g"))
    if level not in "ab" and not has_pages:
        return None
    host_levels = {field.first("7")[3:4] for field in fields}
    if level == "b" or ("s" in host_levels and "m" not in host_levels):
        return "article"
    return "chapter" if "m" in host_levels or any(field.first("z") for field in fields) else "article"


def host_of(marc: MarcRecord) -> Host | None:
    """The journal or book around a component part. The numbering may stand in a 773 of its own."""
    fields = list(marc.fields("773"))
    # Repositories deliver all sorts of remarks as 773 $t. The field that links to a record is the host.
    candidates = [field for field in fields if field.first("ts")]
    titled = max(candidates, key=lambda field: bool(field.first("wxz")), default=None)
    if not titled or not part_type(marc):
        return None
    title, _, responsibility = (
        (titled.phrase("t") or titled.phrase("s")).removeprefix("In: ").partition(" / ")
    )
    editors = _EDITORS.match(responsibility)
    if not editors and responsibility:
        title += f" / {responsibility}"
    numbering = _numbering(marc, [titled, *(field for field in fields if not field.first("ts"))])
    pages = re.sub(r"[\[\] ]", "", numbering.get("pages", "")).replace("–", "-")
    names = re.split(r", | und | and | & ", editors[1]) if editors else []
    return Host(title, numbering.get("volume"), numbering.get("number"), pages or None, tuple(names))


def _numbering(marc: MarcRecord, fields: list[MarcField]) -> dict[str, str]:
    """Volume, number and pages, each from the most reliable field that has it."""
    texts = [text for field in fields for text in field.values("g")]
    pairs = [(match[1], match[2].strip()) for match in map(_CODED.fullmatch, texts) if match]
    for field in marc.fields("936", "952"):
        is_source = field.indicators == "uw" if field.tag == "936" else _is_gbv_source(field)
        if is_source:
            pairs += [("volume", field.first("d")), ("number", field.first("e")), ("pages", field.first("h"))]
    for text in texts:
        if not _CODED.fullmatch(text):
            pairs += _numbering_in(text)
    for field in fields:
        if match := _ENUMERATION.fullmatch(field.first("q")):
            pairs += [("volume", match[1] or match[4]), ("number", match[2]), ("pages", match[3] or match[5])]
    return {name: _YEAR_AFTER.sub("", value) for name, value in reversed(pairs) if value and value[0] != "$"}


def _is_gbv_source(field: MarcField) -> bool:
    """The GBV has the numbering in 952, with the year in $j. Koha and FOLIO have items there."""
    return field.indicators != "ff" and field.first("j").isdigit() and not field.first("aopy")


def _numbering_in(text: str) -> list[tuple[str, str]]:
    """Reads "12 (2019), 3, Seite 45-67", "Vol. 12, no. 3 (2019), p. 45-67" and the like."""
    pages = _PAGES.search(text) or _BARE_PAGES.search(text)
    if pages:
        text = text[: pages.start()] + text[pages.end() :]
    volume = _VOLUME.search(text) or _LEADING_VOLUME.match(text)
    issue = _ISSUE.search(text) or _BARE_ISSUE.search(text)
    matches = {"volume": volume, "number": issue, "pages": pages}
    return [(name, "".join(match.groups(""))) for name, match in matches.items() if match]


def volume_of(marc: MarcRecord) -> str | None:
    """The number in a multi-volume work. In a serial's title, $n numbers a section."""
    if marc.leader[7] in "si" or part_type(marc):
        return None
    numbers = marc.values("245", "n") or [text for text in marc.values("773", "g") if not _CODED.match(text)]
    return ", ".join(without_punctuation(number) for number in numbers if number != "[...]") or None


def numbered_title(field: MarcField, title_codes: str, number_code: str) -> str:
    """A host or series as one text: "Title ; number"."""
    title = field.phrase(title_codes).removeprefix("In: ")
    number = next((value for value in field.values(number_code) if not _CODED.match(value)), None)
    return f"{title} ; {without_punctuation(number)}" if title and number else title


def series_of(marc: MarcRecord) -> tuple[Series, ...]:
    """The series as stated, and those added entries (8xx) that do not repeat one of them."""
    found: list[Series] = []
    for field in marc.fields("490", "440", "800", "810", "811", "830"):
        title = field.phrase("tp" if field.tag in ("800", "810", "811") else "anp").replace(" [...]", "")
        series = Series(title, without_punctuation(field.first("v")) or None)
        is_repeated = field.tag >= "800" and any(_letters(title) in _letters(one.title) for one in found)
        if title and not is_repeated and series not in found:
            found.append(series)
    return tuple(found)


def _letters(title: str) -> str:
    return re.sub(r"\W+", "", title.casefold())
