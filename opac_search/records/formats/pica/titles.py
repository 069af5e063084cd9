"""The title of a PICA+ record, its filing form, its other titles, and the wholes that it is part of."""

import re

from opac_search.records.formats.pica.fields import PicaField, PicaRecord, plain, shown_and_filed
from opac_search.records.model import Host, Series

_OTHER_TITLE_TAGS = ("021F", "021G", "021M", "021N", "022A", "025@", "027A", "046C", "046D")
_END_OF_LINKED_TITLE = re.compile(r" / |\. - ")
_LANGUAGE_OF_VERSION = re.compile(r" <[^<>]*>$")
_EARLIER = re.compile(
    r"vorang|vorg|fortsetzung von|früher|darin aufgeg|hervorgeg|abgespalten|ersatz von", re.IGNORECASE
)
_LATER = re.compile(
    r"fortgesetzt|forts\.|gefolgt|später|aufgeg|ersetzt durch|gesplittet|vereinigt", re.IGNORECASE
)


def titles_of(pica: PicaRecord) -> tuple[str, str | None, tuple[str, ...]]:
    """The title, the sort title where it differs, and the other titles."""
    main = next(pica.fields("021A"), None)
    own, *parallel = _title_and_parallels(main.expanded()) if main else [""]
    parts = [_part(field.first("l"), field) for field in pica.fields("021B", "021C")]
    whole = next(pica.fields("036C", "036D"), None)
    if whole and (not own or (pica.kind()[1] == "f" and not parts)):  # a title that cannot stand alone
        parts.insert(0, ", ".join(filter(None, [whole.first("l"), plain(own)])))
        own = _marked_title(whole.expanded())
    title, sort_title = shown_and_filed(own)
    for part in filter(None, parts):
        title, sort_title = _continued(title, part), _continued(sort_title, part)
    for field in pica.fields(*_OTHER_TITLE_TAGS):
        if field.first("a"):
            parallel += _title_and_parallels(field.expanded())
    others = dict.fromkeys(_LANGUAGE_OF_VERSION.sub("", plain(other)) for other in parallel)
    return title, sort_title if sort_title != title else None, tuple(o for o in others if o and o != title)


def series_of(pica: PicaRecord) -> tuple[Series, ...]:
    """036E states a series as the book does, and the 036F with its occurrence links to the same one."""
    stated = {field.occurrence for field in pica.fields("036E") if field.first("a")}
    is_in_title = pica.kind()[1] == "f" or not any(pica.fields("021A"))
    whole = () if is_in_title else ("036C",) if pica.first("036C", "a") else ("036D",)
    found = []
    for field in pica.fields("036E", "036F", "036G", *whole):
        title = plain(_marked_title(field.expanded()))
        if title and not (field.tag == "036F" and field.occurrence in stated):
            sections = field.values("p") if field.tag == "036E" else []
            number = field.preferred("lm" if field.tag == "036E" else "l")
            found.append(Series(". ".join([title, *sections]), number or None))
    return tuple(dict.fromkeys(found))


def series_statement(pica: PicaRecord, series: Series) -> str:
    """It has no number that belongs to a subseries."""
    number = None if series.number in pica.values("036E", "m") else series.number
    return " ; ".join(filter(None, [series.title, number]))


def volume_of(pica: PicaRecord) -> str | None:
    """The number within a work in several volumes."""
    return pica.first("036C", "l") or pica.first("036D", "l") or pica.first("021B", "l") or None


def host_of(pica: PicaRecord) -> Host | None:
    """The journal or book that holds an article. A journal's own 039B names what it is a supplement to."""
    titles = [plain(_marked_title(field.expanded())) for field in pica.fields("039B", "027D")]
    if pica.kind()[1] in "bd" or not any(titles):
        return None
    volume, issue, pages = (pica.first("031A", code) or None for code in "deh")
    return Host(next(filter(None, titles)), volume, issue, pages)


def host_statement(pica: PicaRecord, host: Host) -> str:
    year = pica.first("031A", "j")
    volume = f"{host.volume} ({year})" if host.volume and year else host.volume or year
    numbering = ", ".join(filter(None, [volume, host.issue]))
    return " ; ".join(filter(None, [host.title, numbering, host.pages]))


def earlier_and_later_titles(pica: PicaRecord) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """In 039E, $b is "f" for an earlier title and "s" for a later one. Failing that, the wording tells."""
    earlier, later = pica.values("046D", "a"), []
    for field in pica.fields("039E"):
        title = plain(_marked_title(field.expanded())) or field.first("r")
        wording, direction = field.preferred("ia"), field.first("b")
        if not title or (title == wording and field.first("96")):
            continue
        if direction == "f" or (direction != "s" and _EARLIER.search(wording)):
            earlier.append(title)
        elif direction == "s" or _LATER.search(wording):
            later.append(title)
    return tuple(dict.fromkeys(earlier)), tuple(dict.fromkeys(later))


def _marked_title(field: PicaField) -> str:
    """With its filing mark. In a link, $a may be a mere introduction such as "In"."""
    found = {code: raw for code, raw in reversed(field.subfields) if plain(raw)}
    if "8" in found and (field.tag.startswith("039") or "a" not in found):
        return _END_OF_LINKED_TITLE.split(found["8"])[0]
    return found.get("Y") or found.get("t") or found.get("a", "")


def _title_and_parallels(field: PicaField) -> list[str]:
    titles, has_proper = [_marked_title(field)], False
    for code, raw in field.subfields:
        if not plain(raw):
            continue
        if code == "f" and field.tag == "021A":
            titles.append(raw)
        elif code == "d" and field.tag.startswith("021"):
            titles[-1] += f" : {plain(raw)}" if titles[-1] else raw
        elif code == "a":
            titles[-1] += f" ; {plain(raw)}" if has_proper else ""
            has_proper = True
    return titles


def _part(number: str, field: PicaField) -> str:
    title = " : ".join(field.values("ad")) or field.first("r")
    return ", ".join(filter(None, [number, title]))


def _continued(title: str, part: str) -> str:
    return f"{title}{' ' if title.endswith(('.', '?', '!')) else '. '}{part}" if title else part
