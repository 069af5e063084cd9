"""The title of a MARC record, its filing form and its other titles."""

from unicodedata import normalize

from opac_search.records.formats.marc.fields import (
    MarcField,
    MarcRecord,
    plain,
    without_punctuation,
    without_separators,
)
from opac_search.records.values import title_and_sort_title
from opac_search.text.cleaning import clean

_SEPARATORS = {"a": " ; ", "b": " : ", "k": " : ", "f": ", ", "n": ". ", "p": ". "}
_OTHER_TITLE_TAGS = ("130", "240", "242", "246", "247", "740")


def titles_of(marc: MarcRecord) -> tuple[str, str | None, tuple[str, ...]]:
    """The title, the sort title where it differs, and the other titles."""
    field = next(marc.fields("245"), None)
    if field is None:
        return "", None, ()
    title, *parallel = title_and_parallels(field)
    sort_title = None
    if proper := next((raw for code, raw in field.subfields if code == "a" and plain(raw)), None):
        title, sort_title = _filed(title, proper, field.indicators[1])
    elif title and (whole := without_punctuation(marc.first("773", "t") or marc.first("490", "a"))):
        title = f"{whole}. {title}"  # a volume that has only a number
    other_scripts = [other for other in marc.fields("880") if other.first("6").startswith(("245", "246"))]
    for other in (*other_scripts, *marc.fields(*_OTHER_TITLE_TAGS)):
        parallel += title_and_parallels(other)
    return title, sort_title, tuple(other for other in dict.fromkeys(parallel) if other and other != title)


def title_and_parallels(field: MarcField) -> list[str]:
    """Joins the parts alike, whether or not the record carries ISBD punctuation."""
    titles, previous_code, previous = [""], "", ""
    for code, raw in field.subfields:
        text = plain(raw)
        if text and code in _SEPARATORS and (code not in "fk" or field.tag == "245"):
            if titles[0] and (previous.endswith("=") or text.startswith("=")):
                titles.append("")
            separator = ", " if (previous_code, code) == ("n", "p") else _SEPARATORS[code]
            titles[-1] = _joined(titles[-1], separator, text.lstrip("=: "))
        previous_code, previous = code, text
    return [without_punctuation(title) for title in titles]


def _joined(title: str, separator: str, part: str) -> str:
    if not title:
        return part
    if title.endswith((",", ";")) and separator == " : ":
        return f"{title} {part}"
    title = without_separators(title)
    if separator == ". " and title.endswith((".", "?", "!")):
        return f"{title} {part}"
    return title + separator + part


def _filed(title: str, proper: str, indicator: str) -> tuple[str, str | None]:
    shown, filed = title_and_sort_title(proper)
    if filed is None:
        skipped = _counted_off(plain(proper), indicator)
    else:
        skipped = shown.removesuffix(filed)
        title = title.replace(f"{skipped}@", skipped, 1) if "@" not in shown else title
        title = title.replace("¬", "", 2) if proper.startswith("¬") else title
    sort_title = clean(title.removeprefix(skipped))
    return title, sort_title if sort_title and sort_title != title else None


def _counted_off(proper: str, indicator: str) -> str:
    """Applies the non-filing indicator. Systems count diacritics differently, so no word is ever split."""
    if indicator not in "123456789":
        return ""
    count = int(indicator)
    for text in (normalize("NFD", proper), proper):
        if len(text) > count and (text[count - 1] in " '’-[(\"„“«»." or text[count] == " "):
            return normalize("NFC", text[:count])
    return ""
