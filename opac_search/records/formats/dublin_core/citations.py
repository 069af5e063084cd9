"""Finds the journal or book, with volume, issue and pages, in the citations that repositories write."""

import re

from opac_search.records.formats.draft import page_range
from opac_search.records.model import Host

_LONGEST = 1000
_RANGE = r"[a-z]?\d+(?:\s?[-–]+\s?[a-z]?\d+)?"
_VOLUME = re.compile(r"\b(?:vol(?:ume)?|bd|band|jg|jahrgang)\b[.:]? ?(\d[\w/-]*)", re.IGNORECASE)
_ISSUE = re.compile(r"\b(?:no|nr|issue|iss|heft|h(?=\.))\b[.:]? ?(\d[\w/-]*)", re.IGNORECASE)
_PAGES = re.compile(rf"\b(?:(?:pp?|S)\.|[Pp]ages:?|Seiten?) ?({_RANGE})")
_FINAL_PAGES = re.compile(r"[,;:] ?(\d+ ?[-–] ?\d+)\.?(?:,? \(\d{4}[\d-]*\))?\.?$")
# "12(3)", and "12 (2019), 3"
_BARE_NUMBERS = re.compile(r"[,;. ] ?(\d{1,4}) ?\((?:\d{4}\)(?:,? (\d{1,3})\b(?! ?[-–]))?|(\d[\d/-]{0,4})\))")
_LABELLED_TITLE = re.compile(r"(?:^|[;|\[] ?)Journal: ?([^;|\]]+)")


def host_in(citation: str) -> Host | None:
    """None unless the citation has a title and gives a volume, an issue or pages."""
    if len(citation) > _LONGEST:
        return None
    volume, issue, bare = _VOLUME.search(citation), _ISSUE.search(citation), _BARE_NUMBERS.search(citation)
    pages = _PAGES.search(citation) or _FINAL_PAGES.search(citation)
    bare = None if volume or issue else bare
    starts = [match.start() for match in (volume, issue, bare, pages) if match]
    if not starts:
        return None
    labelled = _LABELLED_TITLE.search(citation)
    title = labelled[1] if labelled else citation[: min(starts)]
    if not (title := re.sub(r"^[Ii]n: |,? ISSN:? [0-9X-]+", "", title).strip(" ,;:.-([")):
        return None
    numbers = (bare[1], bare[2] or bare[3]) if bare else (volume and volume[1], issue and issue[1])
    return Host(title, numbers[0] or None, numbers[1] or None, page_range(pages[1]) if pages else None)
