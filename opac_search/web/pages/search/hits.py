"""Prepares the hits for their template. A call or filter in Jinja costs many times what it costs here."""

from collections.abc import Callable, Iterator

from markupsafe import Markup
from msgspec import Struct

from opac_search.search.request import SearchRequest
from opac_search.search.results import Highlight, Hit
from opac_search.web.escaping import escaped
from opac_search.web.pages.search.navigation import HitLinks

_SHOWN_AUTHORS = 3
_SHOWN_GROUPS = 2


class ListedHit(Struct):
    """A hit with its place in the list, and its texts as they are shown."""

    hit: Hit
    position: int  # from 1
    url: str
    is_first_partial: bool  # the hits above it have all words, and it has not
    title: str
    passage: str
    authors: str
    language: str
    facts: list[str]  # year, edition, type and subject groups
    suggested_groups: list[str]
    reasons: list[tuple[str, str]]  # each kind with its labels


def listed_hits(
    hits: list[Hit], asked: SearchRequest, links: HitLinks, label: Callable[[str, str], str]
) -> Iterator[ListedHit]:
    follows_full_match = False
    for position, hit in enumerate(hits, asked.offset + 1):
        title, passage = hit.highlights.get("title"), hit.highlights.get("abstract")
        facts = [hit.year, hit.edition, hit.type and label("type", hit.type)]
        facts += [label("group", group) for group in hit.groups[:_SHOWN_GROUPS]]
        suggested_groups = hit.suggested_groups[:_SHOWN_GROUPS] if asked.suggested else []
        yield ListedHit(
            hit,
            position,
            links.url(hit, position),
            is_first_partial=bool(hit.missing) and follows_full_match and asked.sort == "relevance",
            title=_with_marks(title) if title else hit.title,
            passage=_with_marks(passage) if passage else "",
            authors="; ".join(hit.authors[:_SHOWN_AUTHORS]) + (" …" if hit.authors[_SHOWN_AUTHORS:] else ""),
            language=label("language", hit.language) if hit.language else "",
            facts=[str(fact) for fact in facts if fact],
            suggested_groups=[label("group", group) for group in suggested_groups],
            reasons=_reasons_by_kind(hit),
        )
        follows_full_match = not hit.missing


def marked_pieces(highlight: Highlight) -> Iterator[tuple[str, bool]]:
    """The whole text in order, each piece with whether it matched."""
    done = 0
    for start, end in sorted(highlight.marks):
        if end > done:
            start = max(start, done)
            yield highlight.text[done:start], False
            yield highlight.text[start:end], True
            done = end
    yield highlight.text[done:], False


def _with_marks(highlight: Highlight) -> Markup:
    pieces = marked_pieces(highlight)
    html = [f"<mark>{escaped(text)}</mark>" if matched else escaped(text) for text, matched in pieces if text]
    return Markup("".join(html))


def _reasons_by_kind(hit: Hit) -> list[tuple[str, str]]:
    labels: dict[str, list[str]] = {}
    for reason in hit.reasons:
        labels.setdefault(reason.kind, []).append(reason.label)
    return [(kind, ", ".join(labels[kind])) for kind in sorted(labels)]
