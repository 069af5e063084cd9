"""Notations with their ancestors, so that a class covers what is below it."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import accumulate

from opac_search.subjects.ddc import ddc_number
from opac_search.subjects.groups import GROUPS, group_of_sdnb, with_ancestors
from opac_search.text.cleaning import clean

KNOWN_SCHEMES = ("ddc", "sdnb", "bk", "rvk")
# A notation of any other scheme is indexed under this one too, so that it is found without its scheme.
OTHER_SCHEME = "*"


_LONGEST_NOTATION = 200
_SHORT_DDC = re.compile(r"[0-9]{1,2}")
_BK = re.compile(r"([0-9]{2})(?:\.([0-9]{2}))?(?![0-9.])")
_RVK = re.compile(r"([A-Z]{1,2})(?: ?([0-9]{2,6})(\.[0-9]+)?((?: [A-Z][0-9]+)*)(?![0-9]).*)?")


@lru_cache(maxsize=131_072)
def notation_path(scheme: str, notation: str) -> tuple[str, ...]:
    """The keys of a record's notation and its ancestors, top first. Empty if it is unusable."""
    scheme, notation = clean(scheme).lower(), clean(notation)
    if not scheme or len(notation) > _LONGEST_NOTATION:
        return ()
    classes = _CLASSES_BY_SCHEME.get(scheme, _dotted_classes)(notation)
    return tuple(f"{scheme}:{name}" for name in dict.fromkeys(classes))


def notation_key(scheme: str, notation: str) -> str:
    """The key that all records in or below a class carry. For a faulty notation, one that none carries."""
    scheme, notation = clean(scheme).lower(), clean(notation).rstrip("*. ").upper()
    if scheme == "ddc" and _SHORT_DDC.fullmatch(notation):
        notation = notation.ljust(3, "0")
    elif scheme == "ddc":
        notation = notation.lower()
    path = notation_path(scheme, notation)
    return path[-1] if path else f"{scheme}:{notation}"


def notation_label(key: str, language: str) -> str:
    """`DDC 330 Economics`, or `BK 83.61` for a class whose name is not built in."""
    scheme, _, notation = key.partition(":")
    heading = f"{scheme.upper()} {notation}"
    is_main_class = scheme == "ddc" and notation[1:] == "00"
    group = GROUPS.get(notation[0] if is_main_class else notation) if scheme in ("ddc", "sdnb") else None
    return f"{heading} {group.label(language)}" if group else heading


def _ddc_classes(notation: str) -> Sequence[str]:
    number = ddc_number(notation)
    if not number:
        return ()
    decimals = [number[:end] for end in range(5, len(number) + 1) if number[end - 1] != "0"]
    return [number[0] + "00", number[:2] + "0", number[:3], *decimals]


def _sdnb_classes(notation: str) -> Sequence[str]:
    group = group_of_sdnb(notation)
    return with_ancestors([group]) if group else ()


def _bk_classes(notation: str) -> Sequence[str]:
    # The digits do not tell the levels between: 83.52 is not below 83.50, and 83.71 is below 83.68.
    match = _BK.match(notation)
    if not match:
        return ()
    return [match[1]] if match[2] in (None, "00") else [match[1], match[0]]


def _rvk_classes(notation: str) -> Sequence[str]:
    match = _RVK.fullmatch(notation.upper())
    if not match:
        return ()
    letters, number, decimals, cutters = match.groups("")
    steps = [*letters, number and f" {number}", decimals, *(f" {cutter}" for cutter in cutters.split())]
    return list(accumulate(steps))


def _dotted_classes(notation: str) -> Sequence[str]:
    steps = [step.strip() for step in notation.upper().split(".") if step.strip()]
    return [".".join(steps[: depth + 1]) for depth in range(len(steps))]


_CLASSES_BY_SCHEME: dict[str, Callable[[str], Sequence[str]]] = {
    "ddc": _ddc_classes,
    "sdnb": _sdnb_classes,
    "bk": _bk_classes,
    "rvk": _rvk_classes,
}
