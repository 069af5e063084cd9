"""Turns one CQL search clause into a condition. A term is never parsed as the catalogue's query syntax."""

import re
from dataclasses import dataclass

from opac_search.engines.base import EngineQuery, FacetRequest
from opac_search.engines.plan import EVERYTHING, AllOf, AnyOf, Between, Clause, Keys, Prefix, Records, Text
from opac_search.records.identifiers import identifier_key
from opac_search.search.planning.filters import notation_clause, subject_clause
from opac_search.search.planning.planner import Leaf
from opac_search.search.planning.text_clauses import evidence, typed_text
from opac_search.search.query.label_matching import LONGEST_LABEL, match_labels
from opac_search.search.query.parser import SHORTEST_STEM
from opac_search.search.query.syntax import Phrase, Truncated, Words
from opac_search.search.searcher import Searcher
from opac_search.text.languages.codes import language_code
from opac_search.text.titles import title_key
from opac_search.text.words import LANGUAGES, exact_key, loose_key, words
from opac_search.web.api.sru.cql_syntax import MASK, SearchClause
from opac_search.web.api.sru.diagnostics import Diagnostic, SruError

# The indexes that the query planner searches, and its name for each.
_PLANNED = {"any": None, "title": "title", "author": "author", "subject": "subject"}
# The indexes whose words are searched as they are typed, and their fields.
_TEXT_FIELDS = {
    "description": (*(f"abstract_{language}" for language in LANGUAGES), "notes"),
    "notes": ("notes",),
    "imprint": ("imprint",),
}
_WORD_RELATIONS = ("=", "adj", "all", "any")
_MOST_VALUES = 5000
_URI = re.compile(r"https?://\S+")
_YEAR_RANGE = re.compile(r"([0-9]{1,4})(?: ?[-/] ?| )([0-9]{4})")


@dataclass(frozen=True)
class Group:
    """Conditions of which all, or any, must match. None of the excluded ones may."""

    parts: tuple["Condition", ...]
    is_any: bool = False
    excluded: tuple["Condition", ...] = ()


# A leaf of the catalogue's query tree still has to be planned, which adds the other language.
Condition = Group | Leaf | Clause


def condition_of(clause: SearchClause, searcher: Searcher) -> Condition:
    key, relation = clause.index.key, clause.relation
    if key == "all_records":
        return EVERYTHING
    text = clause.text()
    if not text:
        raise SruError(Diagnostic.EMPTY_TERM)
    if key == "any" and text == MASK:
        return EVERYTHING
    if key == "year":
        return _years(text, clause)
    has_words = key in _PLANNED or key in _TEXT_FIELDS
    if has_words and relation in _WORD_RELATIONS:
        return _words(text, clause, searcher)
    if relation not in (*_WORD_RELATIONS, "==", "<>") or key == "any" or key in _TEXT_FIELDS:
        raise SruError(Diagnostic.RELATION_FOR_INDEX, f"{clause.index.names.split()[0]} {relation}")
    if key == "notation":
        text = text.removesuffix(MASK)  # A class includes those below it anyway.
    if MASK in text:
        raise SruError(Diagnostic.MASKING, "*")
    if relation in ("any", "all"):
        return Group(tuple(exact_clause(key, value, searcher) for value in text.split()), relation == "any")
    exact = exact_clause(key, text, searcher)
    return AllOf(excluded=(exact,)) if relation == "<>" else exact


def _words(text: str, clause: SearchClause, searcher: Searcher) -> Condition:
    key = clause.index.key
    if not words(text):
        raise SruError(Diagnostic.MASKED_TOO_SHORT if MASK in text else Diagnostic.TERM_FORMAT, clause.term)
    if key == "subject" and _URI.fullmatch(text) and MASK not in text:
        return subject_clause([text], searcher.graph)
    if clause.relation == "adj" and MASK in text and len(words(text)) > 1:
        raise SruError(Diagnostic.MASKED_PHRASE, clause.term)
    field = _PLANNED.get(key)
    is_identifier = key == "any" and clause.relation != "any" and identifier_key(text)
    if MASK not in text and (clause.relation == "adj" or is_identifier):
        leaves: list[Leaf] = [Phrase(text, field)]
    else:
        leaves = _leaves(text, field, clause)
    parts = leaves if key in _PLANNED else [_in_fields(leaf, _TEXT_FIELDS[key]) for leaf in leaves]
    return parts[0] if len(parts) == 1 else Group(tuple(parts), is_any=clause.relation == "any")


def _leaves(text: str, field: str | None, clause: SearchClause) -> list[Leaf]:
    """Words that are all required stay together, since they may be a thesaurus label."""
    leaves: list[Leaf] = []
    for token in text.split():
        previous = leaves[-1] if leaves else None
        if MASK in token:
            leaves.append(Truncated(_stem(token, clause), field))
        elif isinstance(previous, Words) and clause.relation != "any":
            leaves[-1] = Words(f"{previous.text} {token}", field)
        elif words(token):
            leaves.append(Words(token, field))
    return leaves


def _stem(token: str, clause: SearchClause) -> str:
    stem, _, rest = token.partition(MASK)
    if words(rest):
        raise SruError(Diagnostic.MASK_POSITION, clause.term)
    if len(stem) < SHORTEST_STEM or not stem[-SHORTEST_STEM:].isalnum():
        raise SruError(Diagnostic.MASKED_TOO_SHORT, SHORTEST_STEM)
    return stem


def _in_fields(leaf: Leaf, fields: tuple[str, ...]) -> Clause:
    texts = [leaf.text] if isinstance(leaf, Phrase) else words(leaf.text)
    required = [evidence(Text(field, text) for field in fields) for text in texts]
    if isinstance(leaf, Truncated):
        required[-1] = evidence([required[-1], *(Prefix(field, texts[-1]) for field in fields)])
    return AllOf(tuple(required))


def _years(text: str, clause: SearchClause) -> Clause:
    relation = clause.relation
    if relation in ("any", "all"):
        spans = tuple(Between("year", *_year_span(value, clause)) for value in text.split())
        return AnyOf(spans) if relation == "any" else AllOf(spans)
    first, last = _year_span(text, clause)
    before, after = Between("year", None, first - 1), Between("year", last + 1, None)
    comparisons: dict[str, Clause] = {
        "<": before,
        ">": after,
        "<=": Between("year", None, last),
        ">=": Between("year", first, None),
        "<>": AnyOf((before, after)),
    }
    return comparisons.get(relation, Between("year", first, last))


def _year_span(text: str, clause: SearchClause) -> tuple[int, int]:
    """The first and last year of "2019", "201*" or "2010 2019". Records know no month or day."""
    if re.fullmatch("[0-9]{1,4}", text):
        return int(text), int(text)
    if re.fullmatch(f"[0-9]{{1,3}}{MASK}", text):
        return int(text[:-1].ljust(4, "0")), int(text[:-1].ljust(4, "9"))
    if span := _YEAR_RANGE.fullmatch(text):
        return int(span[1]), int(span[2])
    raise SruError(Diagnostic.TERM_FORMAT, clause.term)


def exact_clause(key: str, text: str, searcher: Searcher) -> Clause:
    """The records in which the index has this whole value."""
    match key:
        case "title":
            # The title keys hold call numbers too, so a word has to be in the title as well.
            in_title = evidence(typed_text(max(words(text), key=len, default=""), "title"))
            return AllOf((Keys("title_keys", (title_key(text),)), in_title))
        case "author":
            names = _facet_values("author_names", Text("authors", text), searcher)
            return Keys("author_names", tuple(name for name in names if exact_key(name) == exact_key(text)))
        case "subject":
            return Keys("concepts", _subjects_named(text, searcher))
        case "locations":
            places = _facet_values("locations", EVERYTHING, searcher)
            return Keys("locations", tuple(place for place in places if _names_place(text, place)))
        case "language":
            return Keys("language", (text, language_code(text) or text))
        case "type":
            return Keys("type", (text, text.lower()))
        case "notation":
            return notation_clause([text])
        case "id":
            return _record_number(text, searcher)
    return _identifier(key, text, searcher)


def _facet_values(field: str, among: Clause, searcher: Searcher) -> list[str]:
    query = EngineQuery(among, counts={field: FacetRequest(field, _MOST_VALUES)}, limit=0)
    return [value for value, _ in searcher.engine.search(query).counts[field]]


def _names_place(text: str, place: str) -> bool:
    """Whether the text is the library, the location or both."""
    return exact_key(text) in map(exact_key, (place, *place.split(", ", 1)))


def _subjects_named(text: str, searcher: Searcher) -> tuple[str, ...]:
    """The concepts and free keywords with this label, in either language, and their equivalents."""
    usage, keys, typed = searcher.lexicon.subject_usage, [loose_key(text)], words(text)
    uris = [text, *usage.keywords(keys), *(uri for _, uri, _ in usage.with_keys(keys))]
    matches = match_labels(typed, searcher.lexicon, None) if 0 < len(typed) <= LONGEST_LABEL else []
    if len(matches) == 1:
        uris += [entry.uri for entry in matches[0].entries]
    same: list[str] = []
    for uri in uris:
        same += searcher.graph.same(uri)
    return tuple(dict.fromkeys(same))


def _record_number(text: str, searcher: Searcher) -> Clause:
    """The records with this id in any source, or the one named SOURCE/ID."""
    source, _, record_id = text.partition("/")
    stored = searcher.records.find(source, record_id)
    by_id = Keys("id", (text,))
    return AnyOf((by_id, Records((stored.number,)))) if stored else by_id


def _identifier(key: str, text: str, searcher: Searcher) -> Clause:
    number = identifier_key(re.sub("(?i)^urn:", "", text))
    if key == "standard_number":
        if not number:
            raise SruError(Diagnostic.TERM_FORMAT, text)
        return Keys("identifiers", (number,))
    # The index has URNs, handles and other numbers among the notes.
    standard = Keys("identifiers", (number,)) if number else Text("notes", text)
    return AnyOf((standard, _record_number(text, searcher)))
