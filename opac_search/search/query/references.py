"""Recognises a pasted bibliographic reference, and the parts of one that no record holds as words."""

import re
from collections.abc import Sequence

from opac_search.search.query.syntax import Word
from opac_search.text.languages import from_all_languages

_YEAR = r"(?:1[5-9]|20)[0-9]{2}"
_RANGE = r"[0-9]+(?:\s?[-–—]{1,2}\s?[0-9]+|\s?ff?\b)?"
_CAPITAL = "[A-ZÀ-ÖØ-ÞĀ-Ž]"


def _any_of(*patterns: str) -> re.Pattern[str]:
    return re.compile("|".join(f"(?:{pattern})" for pattern in patterns))


def _patterns(kind: str) -> list[str]:
    """One field of `CitationPatterns`, from all languages."""
    return from_all_languages(lambda rules: getattr(rules.citations, kind))


def _either(kind: str) -> str:
    return f"(?:{'|'.join(_patterns(kind))})"


# These belong to a citation style wherever they stand.
_STYLE = _any_of(
    r"(?i:\bet\.? al(?:ii)?\b)",
    rf"(?i:\({_either('roles')}\.?\))",
    rf"(?<![\w.]){_either('pages')}(?:\.\s?|\s)(?!{_YEAR}(?![-–0-9])){_RANGE}",
    *_patterns("style"),
)
# These say that the text is a reference. In a title they are rare.
_SIGNS = (
    _STYLE,
    re.compile(rf"\(\s?(?:{_YEAR}[a-z]?|{_either('no_date')})[),]"),
    re.compile(
        rf"\w, {_CAPITAL}\."
        rf"|(?:^|[,&\]] |{_either('before_last_author')} ){_CAPITAL}\. ?(?:{_CAPITAL}\. ?)*{_CAPITAL}\w"
    ),
    re.compile(
        rf"^[\w' -]+ {_CAPITAL}{{1,3}}[,.:] "
        rf"|^(?:v[ao]n |de[nr]? )*{_CAPITAL}[\w' -]+, {_CAPITAL}[\w -]+[.:;/(]"
    ),
    re.compile(rf"[.(] ?[-–]? ?{_CAPITAL}[\w ,/\[\].-]{{2,40}}: .{{0,80}}[,;] {_YEAR}\b"),
    re.compile(rf"\w\w[.?!”\"] .{{2,80}}\b{_YEAR}[.;)]"),
    re.compile(rf"[.,] {_YEAR}[a-z]?[.:] \S"),
    re.compile(rf"\w\. {_CAPITAL}[\w ,/.-]{{2,40}}: {_CAPITAL}.{{2,80}}\.(?: |$)"),
    re.compile(rf"\b[0-9]+ ?\([0-9]+\)[,:]|\. In:? |\b{_either('volumes')}\. ?[0-9]"),
    re.compile(rf"\S \({_YEAR}[a-z]?\)[.:,] \S"),
    re.compile(r"^@\w+\s?\{"),
    re.compile(r"\btitle\s?=\s?[{\"]"),
)
_LEAST_SIGNS = 2
# In a reference these are style too. Elsewhere they may be what the reader looks for: "Vitamin D."
_STYLE_IN_A_REFERENCE = _any_of(
    _STYLE.pattern,
    rf"(?<![\w'’]){_CAPITAL}(?=\.)",
    rf"(?<=[a-zà-ž] ){_CAPITAL}{{1,2}}(?=[,.:] | \(| et al)",
    rf"^\s*(?:\[[0-9]{{1,3}}\]|[0-9]{{1,3}}\. |(?i:{_either('see')})\b)",
    rf"(?<=[.,] )[Ii]n:|\b{_either('no_date')}|\bs\.\s?[ln]\.",
    rf"(?i:\b{_either('numbering')}\.\s?{_RANGE})",
    rf"\b[0-9]{{1,3}} ?\([0-9-]{{1,3}}\)|(?<=[,:])\s?(?!{_YEAR})[0-9]+\s?[-–—]{{1,2}}\s?[0-9]+",
    rf"\b[0-9]+ {_either('page_counts')}\.",
    *_patterns("style_in_reference"),
    rf"(?i:\b{_either('access_notes')}\b.*)",
    r"(?:URL:?\s*)?(?:https?://|www\.)\S+",
    r"(?i:\[(?:online|internet|e-?book)\])",
    r"^@\w+\s?\{[^,]*,|\b\w+\s?=(?=\s?[{\"0-9])",
)
_YEAR_WITH_LETTER = re.compile(rf"({_YEAR})[a-z]")


def is_reference(text: str) -> bool:
    signs = sum(1 for sign in _SIGNS if sign.search(text))
    return signs >= _LEAST_SIGNS


def without_citation_style(text: str, words: Sequence[Word], in_reference: bool) -> list[Word]:
    """The words of the text without page numbers, "Hrsg.", "et al." and, in a reference, initials."""
    pattern = _STYLE_IN_A_REFERENCE if in_reference else _STYLE
    spans = [match.span() for match in pattern.finditer(text)]
    kept = []
    for word in words:
        if not any(start <= word.start < end for start, end in spans):
            year = _YEAR_WITH_LETTER.fullmatch(word.text)
            kept.append(Word(year[1], word.start, word.end) if year else word)
    return kept
