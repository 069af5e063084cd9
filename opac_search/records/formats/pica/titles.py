"""The title of a PICA+ record, its filing form, its other titles, and the wholes that it is part of."""

import re

from opac_search.records.formats.pica.fields import PicaField, PicaRecord, plain, shown_and_filed

_OTHER_TITLE_TAGS = ("021F", "021G", "021M", "021N", "022A", "025@", "027A", "046C", "046D")
_END_OF_LINKED_TITLE = re.compile(r" / |\. - ")
_LANGUAGE_OF_VERSION = re.compile(r" <[^<>]*>$")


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


def series_of(pica: PicaRecord) -> str | None:
    is_in_title = pica.kind()[1] == "f" or not any(pica.fields("021A"))
    for field in pica.fields("036E", "036F", "036G", *(() if is_in_title else ("036C", "036D"))):
        if title := plain(_marked_title(field.expanded())):
            sections = field.values("p") if field.tag == "036E" else []
            return " ; ".join(filter(None, [". ".join([title, *sections]), field.first("l")]))
    return None


def host_of(pica: PicaRecord) -> str | None:
    """The journal or book that holds an article. A journal's own 039B names what it is a supplement to."""
    hosts = [plain(_marked_title(field.expanded())) for field in pica.fields("039B", "027D")]
    if pica.kind()[1] in "bd" or not any(hosts):
        return None
    volume, year, issue, pages = (pica.first("031A", code) for code in "djeh")
    numbering = ", ".join(filter(None, [f"{volume} ({year})" if volume and year else volume or year, issue]))
    return " ; ".join(filter(None, [next(filter(None, hosts)), numbering, pages]))


def _marked_title(field: PicaField) -> str:
    """With its filing mark. In a link, $a may be a mere introduction such as "In"."""
    found = {code: raw for code, raw in reversed(field.subfields) if plain(raw)}
    if "8" in found and (field.tag == "039B" or "a" not in found):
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
