"""Detects files on which a parser would run out of stack or memory, before they are parsed."""

import re
from collections.abc import Iterable
from itertools import accumulate, repeat

from opac_search.limits import MAX_NESTING

MAX_ENTITY_CHARACTERS = 1_000_000

_STEPS = {"[": 1, "{": 1, "<<": 1, "]": -1, "}": -1, ">>": -1}
_JSON_BRACKET = re.compile(r'(?:[^"\[\]{}]++|"(?:[^"\\]++|\\.)*+"?)*+(.?)', re.DOTALL)
_TURTLE_TOKEN = re.compile(
    r"""(<<|>>) | <[^>]*+>? | \#[^\r\n]*+ | \\.
    | ("{3}|'{3}|["']) (?:\\.|(?!\2).)*+ \2?""",
    re.VERBOSE | re.DOTALL,
)
_ENTITY = re.compile(r"""<!ENTITY[\s%]*+([^\s<]++)\s++(?:"([^"<]*+)|'([^'<]*+))""")
_REFERENCE = re.compile(r"&([^\s&;]++);")


def is_deep_json(text: str) -> bool:
    if text.count("{") + text.count("[") <= MAX_NESTING:
        return False
    return _is_deep(match[1] for match in _JSON_BRACKET.finditer(text))


def is_deep_turtle(text: str) -> bool:
    """Only quoted triples count: the parser takes lists and blank nodes at any depth."""
    return text.count("<<") > MAX_NESTING and _is_deep(match[1] for match in _TURTLE_TOKEN.finditer(text))


def has_huge_entities(text: str) -> bool:
    """The RDF/XML parser expands each entity where it is declared, even one that is never used."""
    sizes: dict[str, int] = {}
    total = 0
    for name, *quoted in _ENTITY.findall(text):
        value = "".join(quoted)
        size = len(value) + sum(sizes.get(inner, 0) for inner in _REFERENCE.findall(value))
        sizes[name] = max(size, sizes.get(name, 0))
        total += size
        if total > MAX_ENTITY_CHARACTERS:
            return True
    return False


def _is_deep(marks: Iterable[str]) -> bool:
    depths = accumulate(map(_STEPS.get, marks, repeat(0)))
    return any(depth > MAX_NESTING for depth in depths)
