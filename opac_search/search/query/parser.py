"""Reads a query into a tree. Whatever is not valid syntax becomes words, so parsing never fails."""

import re
from collections import deque
from collections.abc import Iterator, Sequence
from typing import Literal, cast

from msgspec import Struct

from opac_search.records.identifiers import FoundIdentifier
from opac_search.search.query.syntax import (
    And,
    Identifier,
    Not,
    Or,
    ParsedQuery,
    Phrase,
    QueryNode,
    Truncated,
    Word,
    WordRun,
    Words,
    Years,
)
from opac_search.text.languages import from_all_languages
from opac_search.text.words import WORD

MAX_DEPTH = 10
SHORTEST_STEM = 2

_Kind = Literal["word", "phrase", "identifier", "open", "close", "and", "or", "not"]

_OPERATORS = cast(dict[str, _Kind], dict(from_all_languages(lambda rules: rules.operators)))
_FIELDS = {name: name for name in ("title", "author", "subject", "notation", "year", "isbn")}
_FIELDS.update(from_all_languages(lambda rules: rules.field_names))
_CODE_FIELDS = ("notation", "isbn", "year")
_BEFORE_ELIDED_COMPOUND = frozenset(from_all_languages(lambda rules: rules.before_elided_compound))
_OPERAND_ENDS = ("word", "phrase", "identifier", "close")
_QUOTES = '"„“”‟«»'

_TOKEN = re.compile(
    rf"""(?P<close>\))
    | (?P<minus>(?<![^\s(])-(?=[\w({_QUOTES}]))?
      (?:(?P<field>(?ai:{"|".join(_FIELDS)})):(?=[^\s)]))?
      (?: (?P<open>\()
        | [{_QUOTES}] (?P<phrase>[^{_QUOTES}]+) [{_QUOTES}]
        | (?P<word>[^\s()]+) )""",
    re.VERBOSE,
)
_YEARS = re.compile(r"([0-9]{1,4})?(\.\.|[-–])([0-9]{1,4})?|([0-9]{1,4})")


class _Token(Struct):
    """A piece of the query. One that is no valid syntax in its place is replaced by a plain word."""

    kind: _Kind
    start: int
    end: int
    text: str
    field: str | None = None
    negated: bool = False
    key: str = ""  # of an identifier


def parse(query: str) -> QueryNode | None:
    """The tree of the query, or None if it is blank."""
    return parse_query(query).tree


def parse_query(query: str, identifiers: Sequence[FoundIdentifier] = ()) -> ParsedQuery:
    """Parses a query. Each of the `identifiers` is one token, whatever spaces and brackets it holds."""
    tokens = _scan(query, identifiers)
    _demote_stray_brackets(tokens, query)
    _demote_dangling_operators(tokens, query)
    return _Parser(query, tokens).parsed() if tokens else ParsedQuery(query, None)


def parse_as_words(query: str, identifiers: Sequence[FoundIdentifier] = ()) -> ParsedQuery:
    """Reads text whose brackets, quotes and capitals are no syntax, such as a pasted reference."""
    text = _overwritten(query, identifiers, " ")
    strict = tuple(Identifier(query[found.start : found.end], found.key) for found in identifiers)
    tree = And((Words(text), *strict)) if strict else Words(text)
    return ParsedQuery(query, tree, _words_at(text, 0), strict)


def has_field(query: str) -> bool:
    """Whether the query names a field. "ISBN:" may be part of a reference, so it does not count."""
    return any(token.field not in (None, "isbn") for token in _scan(query, ()))


def _overwritten(query: str, identifiers: Sequence[FoundIdentifier], filler: str) -> str:
    for start, end, _ in identifiers:
        query = query[:start] + filler * (end - start) + query[end:]
    return query


def _words_at(text: str, start: int) -> tuple[Word, ...]:
    return tuple(Word(word[0], start + word.start(), start + word.end()) for word in WORD.finditer(text))


def _scan(query: str, identifiers: Sequence[FoundIdentifier]) -> list[_Token]:
    tokens: list[_Token] = []
    for match in _TOKEN.finditer(_overwritten(query, identifiers, "0")):
        token = _token(match, query)
        follows_conjunction = bool(tokens) and tokens[-1].text in _BEFORE_ELIDED_COMPOUND
        elided = token.negated and not token.field and follows_conjunction  # "Warenimport und -export"
        if (elided and token.kind == "word") or _is_no_year(token):
            token = _as_word(token, query)
        for start, end, key in identifiers:
            if token.kind == "word" and token.start <= start and end <= token.end:
                token.kind, token.key = "identifier", key
        tokens.append(token)
    return tokens


def _token(match: re.Match[str], query: str) -> _Token:
    kinds: tuple[_Kind, ...] = ("word", "phrase", "open", "close")
    kind = next(kind for kind in kinds if match[kind])
    field = _FIELDS[match["field"].lower()] if match["field"] else None
    text = query[match.start(kind) : match.end(kind)]
    return _Token(_OPERATORS.get(match[0], kind), *match.span(), text, field, bool(match["minus"]))


def _is_no_year(token: _Token) -> bool:
    return token.field == "year" and token.kind != "open" and _years(token.text) is None


def _as_word(token: _Token, query: str) -> _Token:
    return _Token("word", token.start, token.end, query[token.start : token.end])


def _demote_stray_brackets(tokens: list[_Token], query: str) -> None:
    opened: list[int] = []
    stray: list[int] = []
    for position, token in enumerate(tokens):
        if token.kind == "open":
            opened.append(position)
        elif token.kind == "close" and not opened:
            stray.append(position)
        elif token.kind == "close":
            opening = opened.pop()
            if opening == position - 1 or len(opened) >= MAX_DEPTH:
                stray += opening, position
    for position in stray + opened:
        tokens[position] = _as_word(tokens[position], query)


def _demote_dangling_operators(tokens: list[_Token], query: str) -> None:
    for position, token in enumerate(tokens):
        if token.kind not in ("and", "or", "not"):
            continue
        has_left = position > 0 and tokens[position - 1].kind in _OPERAND_ENDS
        has_right = position + 1 < len(tokens) and tokens[position + 1].kind != "close"
        if not has_right or not (has_left or token.kind == "not"):
            tokens[position] = _as_word(token, query)


class _Parser:
    """Recursive descent over tokens whose brackets and operators are known to be in order."""

    def __init__(self, query: str, tokens: list[_Token]) -> None:
        self._query = query
        self._tokens = deque(tokens)
        self._has_and = any(token.kind == "and" for token in tokens)
        self._starts: dict[int, int] = {}  # by a leaf's `id`, since equal leaves may stand in several places

    def parsed(self) -> ParsedQuery:
        tree = self.alternatives(None)
        plain: list[Word] = []
        strict: list[QueryNode] = []
        for part in tree.parts if isinstance(tree, And) else (tree,):
            if isinstance(part, Words) and not part.field and not self._has_and:
                plain += _words_at(part.text, self._starts[id(part)])
            else:
                strict.append(part)
        runs: list[WordRun] = []
        for part in strict:
            runs += self._wanted_runs(part)
        return ParsedQuery(self._query, tree, tuple(plain), tuple(strict), tuple(runs))

    def _wanted_runs(self, node: QueryNode) -> Iterator[WordRun]:
        match node:
            case And() | Or():
                for part in node.parts:
                    yield from self._wanted_runs(part)
            case Words() | Phrase() if node.field not in _CODE_FIELDS and "://" not in node.text:
                yield WordRun(_words_at(node.text, self._starts[id(node)]), node.field)

    def alternatives(self, field: str | None) -> QueryNode:
        parts = [self._conjunction(field)]
        while self._take("or"):
            parts.append(self._conjunction(field))
        return _joined(Or, parts)

    def _conjunction(self, field: str | None) -> QueryNode:
        parts = []
        while self._tokens and self._tokens[0].kind not in ("or", "close"):
            self._take("and")
            parts.append(self._operand(field))
        return _joined(And, parts)

    def _operand(self, field: str | None) -> QueryNode:
        if field not in _CODE_FIELDS and _is_plain(self._tokens[0]):
            return self._run_of_words(field)
        negated = False
        while self._take("not"):
            negated = not negated
        token = self._tokens.popleft()
        if token.kind == "open":
            node = self.alternatives(token.field or field)
            self._take("close")
        else:
            node = _leaf(token, token.field or field)
            self._starts[id(node)] = self._query.rindex(token.text.strip(), token.start, token.end)
        return Not(node) if negated != token.negated else node

    def _run_of_words(self, field: str | None) -> Words:
        first = last = self._tokens.popleft()
        while self._tokens and _is_plain(self._tokens[0]):
            last = self._tokens.popleft()
        run = Words(self._query[first.start : last.end], field)
        self._starts[id(run)] = first.start
        return run

    def _take(self, kind: _Kind) -> bool:
        found = bool(self._tokens) and self._tokens[0].kind == kind
        if found:
            self._tokens.popleft()
        return found


def _is_plain(token: _Token) -> bool:
    return token.kind == "word" and not (token.field or token.negated or _stem(token.text, None))


def _leaf(token: _Token, field: str | None) -> QueryNode:
    if field == "year":
        return _years(token.text) or Words(token.text)
    if token.kind == "identifier" and field in (None, "isbn"):
        return Identifier(token.text, token.key)
    if token.kind == "phrase":
        return Phrase(token.text.strip(), field)
    if stem := _stem(token.text, field):
        return Truncated(stem, field)
    return Words(token.text, field)


def _stem(word: str, field: str | None) -> str | None:
    """What stands before a trailing `*`, if it is enough to search by."""
    stem = word.rstrip("*")
    enough = field in _CODE_FIELDS or (len(stem) >= SHORTEST_STEM and stem[-SHORTEST_STEM:].isalnum())
    return stem if stem != word and enough else None


def _years(text: str) -> Years | None:
    if re.fullmatch(r"[0-9]{2,3}\*", text):
        return Years(int(text[:-1].ljust(4, "0")), int(text[:-1].ljust(4, "9")))
    if not (match := _YEARS.fullmatch(text)):
        return None
    low, _, high, only = match.groups()
    if only:
        return Years(int(only), int(only))
    if low and high:
        return Years(*sorted((int(low), int(high))))
    return Years(int(low) if low else None, int(high) if high else None) if low or high else None


def _joined(kind: type[And] | type[Or], parts: list[QueryNode]) -> QueryNode:
    if len(parts) == 1:
        return parts[0]
    flattened: list[QueryNode] = []
    for part in parts:
        flattened += part.parts if isinstance(part, kind) else [part]
    return kind(tuple(flattened))
