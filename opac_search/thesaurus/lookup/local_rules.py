"""The admin's own synonym rules and blocked labels."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from msgspec import Struct

from opac_search.errors import InputError, ParameterError
from opac_search.storage.encoding import decode_text
from opac_search.text.cleaning import clean
from opac_search.text.words import LANGUAGES, exact_key, words
from opac_search.thesaurus.labels import LabelForm

NOT_SYNONYMS = " != "  # between the two terms of a blocked pair

_PIECE = re.compile(r"\\.|=>|.")
_COMMENT = re.compile(r"^#.*| #(?: .*)?$")
_SYNTAX = re.compile(r"!=|[#@]")
_TAGGED = re.compile(rf"((?:.*\S)?)\s*@({'|'.join(LANGUAGES)})", re.IGNORECASE)


class Rule(Struct, frozen=True):
    """A local synonym rule: a query for any of `triggers` also searches `terms`."""

    triggers: tuple[LabelForm, ...]
    terms: tuple[LabelForm, ...]

    @property
    def one_way(self) -> bool:
        return self.triggers != self.terms

    def as_written(self) -> str:
        sides = (self.triggers, self.terms) if self.one_way else (self.terms,)
        return " => ".join(", ".join(map(_term_as_written, side)) for side in sides)


def _term_as_written(form: LabelForm) -> str:
    return form.text.replace(",", "\\,") + (f"@{form.language}" if form.language else "")


class LocalRules(Struct, frozen=True):
    """The contents of local-rules.txt and blocked-labels.txt."""

    rules: tuple[Rule, ...] = ()
    blocked: frozenset[tuple[str, str]] = frozenset()  # exact key and language
    blocked_pairs: frozenset[tuple[str, str]] = frozenset()  # of exact keys, the lesser first

    def blocks(self, form: LabelForm) -> bool:
        if not self.blocked:
            return False
        key = exact_key(form.text)
        return (key, "") in self.blocked or (key, form.language) in self.blocked

    def blocks_pair(self, one: str, other: str) -> bool:
        """Whether the admin said that these two texts are no synonyms."""
        return bool(self.blocked_pairs) and pair_key(one, other) in self.blocked_pairs


def pair_key(one: str, other: str) -> tuple[str, str]:
    first, second = sorted((exact_key(one), exact_key(other)))
    return first, second


def read_local_rules(rules_file: Path, blocked_file: Path) -> LocalRules:
    rules = tuple(_rule(line, place) for line, place in _lines(rules_file))
    labels, pairs = set(), set()
    for line, place in _lines(blocked_file):
        one, is_pair, other = line.partition(NOT_SYNONYMS)
        form = _form(one, place)
        if is_pair:
            pairs.add(pair_key(form.text, _form(other, place).text))
        else:
            labels.add((exact_key(form.text), form.language))
    return LocalRules(rules, frozenset(labels), frozenset(pairs))


def rule_lines(rules_file: Path) -> dict[Rule, int]:
    """The first line on which each rule stands in the file now. Faulty lines are passed over."""
    lines: dict[Rule, int] = {}
    with suppress(InputError):
        for number, line in _numbered_lines(rules_file):
            with suppress(InputError):
                lines.setdefault(_rule(line, ""), number)
    return lines


def checked_pair(one: str, other: str) -> tuple[str, str]:
    """Two terms, spelt so that a line of the file can hold them. Punctuation is no part of their keys."""
    spelt = []
    for name, text in (("term", clean(one)), ("other", clean(other))):
        if not words(text):
            raise ParameterError(name, "has no letter or digit")
        spelt.append(" ".join(words(text)) if _SYNTAX.search(text) else text)
    if exact_key(spelt[0]) == exact_key(spelt[1]):
        raise ParameterError("other", "is the same term")
    return spelt[0], spelt[1]


def with_blocked_pair(text: str, one: str, other: str) -> str:
    """The text of blocked-labels.txt with the pair as its last line, unless it has the pair."""
    if any(_is_pair(line, one, other) for line in text.splitlines()):
        return text
    ending = "\r\n" if "\r\n" in text else "\n"
    if text and not text.endswith("\n"):
        text += ending
    return text + NOT_SYNONYMS.join(checked_pair(one, other)) + ending


def without_blocked_pair(text: str, one: str, other: str) -> str:
    """The text of blocked-labels.txt without the pair. A comment on the pair's line stays."""
    kept = []
    for line in text.splitlines(keepends=True):
        if not _is_pair(line, one, other):
            kept.append(line)
        elif comment := re.search(r"\s(#\s.*)", line, re.DOTALL):
            kept.append(comment[1])
    return "".join(kept)


def _is_pair(line: str, one: str, other: str) -> bool:
    first, is_pair, second = _content(line).partition(NOT_SYNONYMS)
    with suppress(InputError):
        return bool(is_pair) and pair_key(_form(first, "").text, _form(second, "").text) == pair_key(
            one, other
        )
    return False


def _content(line: str) -> str:
    return _COMMENT.sub("", clean(line))


def _numbered_lines(path: Path) -> Iterator[tuple[int, str]]:
    if not path.exists():
        return
    for number, line in enumerate(decode_text(path.read_bytes(), str(path)).splitlines(), 1):
        if line := _content(line):
            yield number, line


def _lines(path: Path) -> Iterator[tuple[str, str]]:
    return ((line, f"{path}, line {number}") for number, line in _numbered_lines(path))


def _rule(line: str, place: str) -> Rule:
    sides = [[""]]
    for piece in _PIECE.findall(line):
        if piece == "=>":
            sides.append([""])
        elif piece == ",":
            sides[-1].append("")
        else:
            sides[-1][-1] += piece[-1]
    forms = []
    for side in sides:
        forms.append(tuple(_form(text, place) for text in side if text.strip()))
    if len(forms) > 2 or not all(forms) or sum(map(len, forms)) < 2:
        raise InputError(f"{place}: a rule is `term, term, …` or `term => term, …`, but this is `{line}`")
    return Rule(forms[0], forms[-1])


def _form(text: str, place: str) -> LabelForm:
    text, language = text.strip(), ""
    if match := _TAGGED.fullmatch(text):
        text, language = match[1], match[2].lower()
    if not words(text):
        raise InputError(f"{place}: `{text}` has no letter or digit, so it cannot be searched")
    return LabelForm(text, language, "preferred")
