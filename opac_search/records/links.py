"""Tells from a link's label and address whether it leads to the work or to something about it."""

import re

from opac_search.records.model import LinkKind

_WEB_ADDRESS = re.compile(r"(?:https?|ftp)://[^\s/\\?#]+(?:[/?#].*)?", re.IGNORECASE)
_WORDS: dict[LinkKind, str] = {
    "cover": r"\b(?:buch|book|front)?cover(?:bild|abbildung|image)?\b|umschlagbild|titelbild|thumbnail"
    r"|vorschaubild|book jacket|^umschlag$",
    "contents": r"inhaltsverz|inhaltsübersicht|tables? of contents?|\btoc\b|^(?:inhalt|contents)\b"
    r"|table des matières",
    "sample": r"leseprobe|hörprobe|textprobe|probekapitel|\bauszug|\bsample\b|excerpt|preview|blick ins buch",
    "review": r"rezension|besprechung|^(?:book )?reviews?\b",
    "fulltext": r"volltext|full[ -]?text|digitalisat|digitalisierung",
    "abstract": r"inhaltstext|inhaltsangabe|klappentext|abstract|zusammenfassung|kurzfassung|kurztext|summary"
    r"|beschreibung|description|blurb|verlags(?:info|angabe|meldung|text)",
    "other": r"biogra(?:ph|f)i(?:cal|sche)|autoreninfo|finding aid|^(?:sach)?register$|^index$|errata"
    r"|^vorwort$|^einleitung$|literaturverzeichnis|publisher(?:'s)? information",
}
_ADDRESSES: dict[LinkKind, str] = {
    "cover": r"[/._-]covers?(?:[/.?_]|$)|cov\.(?:jpe?g|gif|png|htm)|/thumbnails?/|images-amazon\.com",
    "contents": r"//d-nb\.info/\w+/04$|[/_.-]toc(?:[/._]|$)|inh\.(?:pdf|htm)|/catdir/.*-t\.html|/tocs/",
    "abstract": r"deposit\.d(?:-?nb|db)\.de/cgi-bin/dokserv|/catdir/(?:description/|.*-d\.html)"
    r"|kla\.(?:pdf|htm)",
    "review": r"\drez\.(?:pdf|htm)",
    "sample": r"/catdir/(?:samples/|.*-s\.html)|leseprobe",
    "other": r"/catdir/(?:bios/|.*-b\.html)",
}


def _compiled(patterns: dict[LinkKind, str]) -> list[tuple[LinkKind, re.Pattern[str]]]:
    return [(kind, re.compile(pattern)) for kind, pattern in patterns.items()]


_LABEL_PATTERNS, _ADDRESS_PATTERNS = _compiled(_WORDS), _compiled(_ADDRESSES)


def link_kind(label: str | None, url: str) -> LinkKind | None:
    """The kind that the label names or, failing that, the address shows. None if neither tells."""
    for text, patterns in ((label or "", _LABEL_PATTERNS), (url, _ADDRESS_PATTERNS)):
        text = text.strip().lower()
        for kind, pattern in patterns if text else ():
            if pattern.search(text):
                return kind
    return None


def is_web_address(url: str) -> bool:
    """Whether a reader's browser can follow it: no local path, script or bare name."""
    return _WEB_ADDRESS.fullmatch(url) is not None
