"""Tagged text after DIN 1463, ISO 2788, FINDEX and TCCS: a term, and under it its relations."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

from opac_search.errors import InputError
from opac_search.text.languages.codes import NAMES
from opac_search.thesaurus.model import Label, LabelKind, Note, NoteKind, Thesaurus
from opac_search.thesaurus.readers.comma_lists import comma_list_warnings
from opac_search.thesaurus.readers.source_files import SourceFile
from opac_search.thesaurus.readers.tagged.language import language_of
from opac_search.thesaurus.readers.tagged.layout import NOTATION, TaggedTerm, records_in
from opac_search.thesaurus.readers.tagged.tags import ROLES, roles_with
from opac_search.thesaurus.readers.term_list import LinkKind, TermEntry, assemble, tidy, uses_in

_RELATIONS: dict[str, LinkKind] = {"broader": "broader", "narrower": "narrower", "related": "related"}
_NOTES: dict[str, NoteKind] = {"scope": "scope", "definition": "definition", "history": "history"}
_LABELS: dict[str, LabelKind] = {"alternative": "alternative", "hidden": "hidden"}
_TRANSLATIONS = {names.in_english: code for code, names in NAMES.items()}  # by the role of a tag
_DEEPEST_NOTATION = 30
_KNOWN = "|".join(re.escape(tag) for tag in ROLES if len(tag) > 1)
_SIGN = re.compile(
    rf"(?:^|\s)(?:(?:{_KNOWN})[1.]?[ \t\xa0:=]|(?i:{_KNOWN}):)[ \t]*\S|^[ \t]+[A-Z]{{2,4}}[ \t:]+\S"
    rf"|^[ \t]*{NOTATION}[ \t]+\w|\w[ \t]+{NOTATION};?\s*$",
    re.MULTILINE,
)
_MARKUP = re.compile(r"\s*[<{\[]|(?s:.*?)^[^\S\n]*(?:@prefix|@base|PREFIX) ", re.MULTILINE)
_NOTATED = re.compile(rf"(?P<before>{NOTATION}|\d\d) (?P<rest>.+)|(?P<term>.+) (?P<after>{NOTATION}|\d\d)")
_JOINED_LINES = re.compile(r"(?<!\s)\s*\n(?=(?:\+|AND|UND) )|(?:(?<= \+)|(?<= AND)|(?<= UND))\n")


def recognises(source_file: SourceFile) -> bool:
    head = source_file.text[:20_000].replace("\r", "\n")
    return not _MARKUP.match(head) and bool(_SIGN.search(head))


def read(
    source_files: Sequence[SourceFile], language: str, tags: Mapping[str, str] | None = None
) -> Thesaurus:
    roles = roles_with(tags or {})
    entries: list[TermEntry] = []
    warnings: list[str] = []
    for source_file in source_files:
        records = records_in(source_file, roles)
        # One option cannot name the languages of two lists.
        told = language_of(source_file.name, records)
        own = (told or language) if len(source_files) > 1 else (language or told)
        entries += _entries(source_file.name, records, own, roles)
        warnings += _unknown_tags(source_file.name, records, roles)
    _link_by_notation(entries)
    return assemble(entries, warnings + comma_list_warnings(entries))


def _has_notations(records: Sequence[TaggedTerm], roles: Mapping[str, str]) -> bool:
    """Whether the terms come with notations. Only then is the number in "Formel 12" one."""
    with_notation = descriptors_without = 0
    for record in records:
        with_notation += bool(re.search(NOTATION, record.term))
        is_descriptor = all(roles.get(field.tag) != "use" for field in record.fields)
        descriptors_without += is_descriptor and not _NOTATED.fullmatch(record.term)
    return with_notation > 0 and 2 * with_notation >= descriptors_without


def _entries(
    name: str, records: Sequence[TaggedTerm], language: str, roles: Mapping[str, str]
) -> list[TermEntry]:
    is_notated = _has_notations(records, roles)
    entries = []
    for record in records:
        own = ("de" if language == "en" else "en") if record.is_translation else language
        entry = TermEntry(f"{name}, line {record.line}", own)
        term, entry.notations = _term_and_notations(record.term.rstrip("; ") or record.term, is_notated)
        entry.labels.append(Label(term, own))
        for field in record.fields:
            text = "\n".join(field.lines).strip()
            if not text and field.tag in roles:
                raise InputError(f"{name}, line {field.line}: {field.tag} has no value. Add or remove it.")
            _apply(entry, roles.get(field.tag, "ignore"), text, is_notated)
        entries.append(_with_combination_last(entry, record, roles))
    return entries


def _term_and_notations(text: str, is_notated: bool) -> tuple[str, list[str]]:
    match = _NOTATED.fullmatch(text) if is_notated else None
    return (match["rest"] or match["term"], [match["before"] or match["after"]]) if match else (text, [])


def _values(text: str) -> list[str]:
    values = map(tidy, re.split(r"[;|\n]", _JOINED_LINES.sub(" ", text)))
    return [value for value in values if value]


def _apply(entry: TermEntry, role: str, text: str, is_notated: bool) -> None:
    if role in _NOTES:
        entry.notes.append(Note(tidy(text), entry.language, _NOTES[role]))
        return
    for value in _values(text):
        term, _ = _term_and_notations(value, is_notated)
        if role in _RELATIONS:
            entry.links.append((_RELATIONS[role], term))
        elif role in _LABELS:
            entry.labels.append(Label(term, entry.language, _LABELS[role]))
        elif role in _TRANSLATIONS:
            entry.labels.append(Label(term, _TRANSLATIONS[role]))
        elif role == "use":
            for parts in uses_in(value):
                entry.uses.append(tuple(_term_and_notations(part, is_notated)[0] for part in parts))
        elif role == "notation":
            entry.notations.append(value)
        elif role == "id":
            entry.id = value


def _with_combination_last(entry: TermEntry, record: TaggedTerm, roles: Mapping[str, str]) -> TermEntry:
    """Adds the combinations. Tag BK names the parts of one, unless each of its values is a whole one."""
    fields = [field for field in record.fields if roles.get(field.tag) == "combination"]
    values = []
    for field in fields:
        for value in _values("\n".join(field.lines)):
            values += uses_in(value)
    if all(len(parts) > 1 for parts in values):
        entry.uses += values
    else:
        first = entry.uses.pop() if entry.uses else ()
        entry.uses.append((*first, *(part for parts in values for part in parts)))
    return entry


def _unknown_tags(name: str, records: Sequence[TaggedTerm], roles: Mapping[str, str]) -> list[str]:
    lines = defaultdict(list)
    for field in (field for record in records for field in record.fields if field.tag not in roles):
        lines[field.tag].append(field.line)
    return [
        f"{name}, line {numbers[0]}: left out the unknown tag {tag} ({len(numbers)} in all). "
        f"Say what it means, as in --tag {tag}=RT."
        for tag, numbers in lines.items()
    ]


def _link_by_notation(entries: Sequence[TermEntry]) -> None:
    """In a list that states no hierarchy, 16.080.010 lies below 16.080, or else below 16."""
    if any(relation != "related" for entry in entries for relation, _ in entry.links):
        return
    notated = [entry for entry in entries if entry.notations and not entry.uses]
    known = {".".join(_steps(entry.notations[0])): entry.notations[0] for entry in notated}
    for entry in notated:
        steps = _steps(entry.notations[0])
        above = (".".join(steps[:length]) for length in range(len(steps) - 1, 0, -1))
        if parent := next((known[each] for each in above if each in known), None):
            entry.links.append(("broader", parent))


def _steps(notation: str) -> list[str]:
    """The levels of a notation, without the zeros that pad 16.080.000."""
    steps = notation.split(".", _DEEPEST_NOTATION)
    while len(steps) > 1 and set(steps[-1]) == {"0"}:
        steps.pop()
    return steps
