"""Keeps from readers what is not for them: suppressed records, hidden locations and private extra fields.

The readers of each format leave out the staff notes and loan data that the format defines.
"""

import re
from typing import Any

from msgspec.structs import replace

from opac_search.records.model import Holding, Read, Record
from opac_search.storage.settings import RecordSettings

# What the name of a private column is likely to hold: anywhere in it, or as a whole word.
_PRIVATE_PARTS = (
    "notiz bemerk anmerk vermerk kommentar comment remark annotation intern(?!at|et) staff privat nonpublic "
    "vertraulich confidential bewertung evaluation freitext markierung "
    "provenan provenienz vorbesitz spende donor schenk "
    "attachment anhang anhänge datei pfad ordner folder bitstream "
    "borrow entleih entlieh ausleih ausgelieh verlieh vormerk leser nutzer patron onloan renewals reserves "
    "cardnumber userid issuedate returndate datelastseen barcode strichcode "
    "mail telefon phone anschrift geburt birth zipcode matrikel passw "
    "lieferant vendor supplier bookseller rechnung invoice price paidfor kostenstelle budget besteller "
    "bearbeiter erfasser submitt accession stocknumber zugangsnummer inventarnummer"
)
_PRIVATE_WORDS = (
    "notes?|itemnotes|memo|extra|aufgaben|tasks|gruppen|custom field|files?|filename|path|users?|username"
    "|kunden?|loans?|loaned|lent|due|issues|checked out|reader|owner|address|mobile|cost"
    "|preis|(?:ein)?kaufpreis|etat|fund|(?:added|created|modified) by|(?:erstellt|geändert) von"
    "|date (?:added|modified)|access date"
)
_PRIVATE_NAME = re.compile(rf"{'|'.join(_PRIVATE_PARTS.split())}|\b(?:{_PRIVATE_WORDS})\b")
_PUBLIC_NAME = re.compile(r"\b(?:public|opac|abstract) notes?\b|\böffentliche|commenter")
_NEGATION = re.compile(r"\b(?:non|not|nicht)\b")
_EMAIL_ADDRESS = re.compile(r"[\w.+-]@[\w-]+\.[a-z]{2}", re.IGNORECASE)
_LOCAL_PATH = re.compile(
    r"(?:^|[\s;:(\"'])(?:file:|smb:|[a-z]:[\\/](?!/)|\\\\\w|~/|/(?:home|users|volumes|mnt|media|srv|var|tmp)/)",
    re.IGNORECASE,
)
_WORD_BOUNDARY = re.compile(r"(?<=[a-z])(?=[A-Z])|[\W_]+")


def with_suppression(read: Read, settings: RecordSettings) -> Record:
    """The record as it is stored, after the settings `suppress` and `hidden_locations`."""
    record = read.record
    if settings.suppress and any(_matches(rule, read) for rule in settings.suppress):
        record = replace(record, suppressed=True)
    if settings.hidden_locations and record.holdings:
        record = _without_copies_at({name.casefold() for name in settings.hidden_locations}, record)
    return record


def _without_copies_at(hidden: set[str], record: Record) -> Record:
    """The columns that a table's copies were read from are still among the extras, so they go too."""
    kept = []
    traces: set[str] = set()
    for holding in record.holdings:
        if hidden.isdisjoint(_place_names(holding)):
            kept.append(holding)
        else:
            traces.update(filter(None, (holding.location or holding.library, holding.call_number)))
    extra = {name: value for name, value in record.extra.items() if not any(t in str(value) for t in traces)}
    return replace(record, holdings=tuple(kept), extra=extra)


def _matches(rule: str, read: Read) -> bool:
    """A rule is FIELD=VALUE, or FIELD alone for any value."""
    name, has_value, wanted = (part.strip() for part in rule.partition("="))
    values = list(read.field_values(name)) if read.field_values else []
    for column, value in read.record.extra.items():
        if column.casefold() == name.casefold():
            values += map(str, value if isinstance(value, list) else [value])
    found = {value.strip().casefold() for value in values} - {""}
    return wanted.casefold() in found if has_value else bool(found)


def _place_names(holding: Holding) -> list[str]:
    return [name.casefold() for name in (holding.library, holding.location, holding.place) if name]


def public_record(record: Record, settings: RecordSettings) -> Record:
    """The record as readers may see it: without private extra fields and links to local files."""
    public = {name.casefold() for name in settings.public_columns}
    private = {name.casefold() for name in settings.private_columns}
    extra = {}
    for name, value in record.extra.items():
        is_hidden = name.casefold() in private or looks_private(name, value)
        if name.casefold() in public or not is_hidden:
            extra[name] = value
    return replace(
        record,
        extra=extra,
        url=None if record.url and is_local_path(record.url) else record.url,
        links=tuple(link for link in record.links if not is_local_path(link.url)),
    )


def looks_private(name: str, value: Any) -> bool:
    """By the field's name, or because an e-mail address or a local path stands anywhere in its value."""
    words = _WORD_BOUNDARY.sub(" ", name).lower()
    if _PRIVATE_NAME.search(words) and (not _PUBLIC_NAME.search(words) or _NEGATION.search(words)):
        return True
    if isinstance(value, dict):
        return any(looks_private(key, item) for key, item in value.items())
    if isinstance(value, list):
        return any(looks_private("", item) for item in value)
    return isinstance(value, str) and bool(_EMAIL_ADDRESS.search(value) or is_local_path(value))


def is_local_path(text: str) -> bool:
    return not text.lower().startswith(("http://", "https://")) and _LOCAL_PATH.search(text) is not None
