"""Lays out a concept's neighbourhood in two columns, so that it is legible on a phone."""

import textwrap
from collections.abc import Sequence

from msgspec import Struct

from opac_search.web.pages.thesaurus.links import ConceptLink

WIDTH = 320
_MIDDLE = WIDTH // 2
_BOX_WIDTH, _BOX_HEIGHT, _ROW = 140, 38, 46
_COLUMNS = (12, WIDTH - 12 - _BOX_WIDTH)
_CENTRE_WIDTH = 220
_CAPTION = 26
_LETTER_WIDTH = 7


class Box(Struct):
    """A concept's rectangle in the diagram, with its label broken into lines."""

    link: ConceptLink
    lines: list[str]
    x: int
    y: int
    width: int
    height: int = _BOX_HEIGHT


class BoxGroup(Struct):
    """The boxes of one relation, with their caption and their lines to the centre."""

    relation: str
    y: int  # of the caption
    boxes: list[Box]
    edges: list[str]  # SVG paths
    total: int


class Picture(Struct):
    """The SVG diagram of a concept and its broader, narrower and related concepts."""

    centre: Box
    groups: list[BoxGroup]
    height: int
    width: int = WIDTH


def draw(
    concept: ConceptLink,
    broader: Sequence[ConceptLink],
    narrower: Sequence[ConceptLink],
    related: Sequence[ConceptLink],
) -> Picture | None:
    if not (broader or narrower or related):
        return None
    above = _boxes(broader[:4], 0)
    y = _bottom(above, 0) + (18 if above else 2)
    centre = Box(concept, _lines(concept.text, 25), _MIDDLE - _CENTRE_WIDTH // 2, y, _CENTRE_WIDTH, 44)
    y += centre.height + 4
    below = _boxes(narrower[:6], y)
    beside = _boxes(related[:4], _bottom(below, y))
    groups = [
        BoxGroup(relation, boxes[0].y - 8, boxes, [edge(centre, box) for box in boxes], len(links))
        for relation, links, boxes, edge in (
            ("broader", broader, above, _edge_along_the_middle),
            ("narrower", narrower, below, _edge_along_the_middle),
            ("related", related, beside, _edge_along_the_side),
        )
        if boxes
    ]
    return Picture(centre, groups, _bottom(beside or below, y) + 4)


def _boxes(links: Sequence[ConceptLink], top: int) -> list[Box]:
    letters = _BOX_WIDTH // _LETTER_WIDTH - 1
    return [
        Box(link, _lines(link.text, letters), _COLUMNS[n % 2], top + _CAPTION + n // 2 * _ROW, _BOX_WIDTH)
        for n, link in enumerate(links)
    ]


def _bottom(boxes: list[Box], otherwise: int) -> int:
    return boxes[-1].y + _BOX_HEIGHT if boxes else otherwise


def _edge_along_the_middle(centre: Box, box: Box) -> str:
    side = box.x + box.width if box.x < _MIDDLE else box.x
    y = box.y + box.height // 2
    bend = 8 if box.y < centre.y else -8
    return f"M{side} {y}Q{_MIDDLE} {y} {_MIDDLE} {y + bend}V{centre.y}"


def _edge_along_the_side(centre: Box, box: Box) -> str:
    margin = 2 if box.x < _MIDDLE else WIDTH - 2
    start, end = centre.y + centre.height // 2, box.y + box.height // 2
    return f"M{_MIDDLE} {start}H{margin}V{end}H{box.x + box.width // 2}"


def _lines(text: str, letters: int) -> list[str]:
    """Wraps a label into two lines at most. Long words are cut, as a wrong hyphen would mislead."""
    first, *rest = textwrap.wrap(text, letters, break_long_words=False) or [""]
    lines = [first, " ".join(rest)] if rest else [first]
    return [line if len(line) <= letters + 1 else line[:letters].rstrip() + "…" for line in lines]
