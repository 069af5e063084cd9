"""Keeps from readers what is not for them: suppressed records, hidden locations and private extra fields.

The readers of each format leave out the staff notes and loan data that the format defines.
"""

import re
from typing import Any

from msgspec.structs import replace

from opac_search.records.model import Holding, Read, Record
from opac_search.storage.settings import RecordSettings

# Parts of the names of columns that are likely private, and whole words where a part would be too short.
_PRIVATE_NAME = re.compile(
    r"notiz|bemerk|anmerk|vermerk|kommentar|comment|remark|annotation|intern(?!at|et)|staff|privat|vertraulich"
    r"|confidential|provenan|provenienz|vorbesitz|attachment|anhang|anhänge|datei|pfad|ordner|folder|bitstream"
    r"|borrow|entleih|entlieh|ausleih|ausgelieh|verlieh|vormerk|leser|nutzer|\bkunde|patron"
    r"|mail|telefon|phone|anschrift|geburt|matrikel|passw|lieferant|vendor|supplier|spende|donor|schenk"
    r"|rechnung|invoice|kostenstelle|budget|besteller|bearbeiter|erfasser|submitt|accession"
    r"|\b(?:notes?|memo|files?|filename|path|users?|username|loan(?:s|ed)?|lent|due|checked out|reader|owner"
    r"|address|price|cost|preis|(?:ein)?kaufpreis|etat|fund|(?:added|created|modified) by)\b"
)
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
        hidden = {name.casefold() for name in settings.hidden_locations}
        holdings = [holding for holding in record.holdings if hidden.isdisjoint(_place_names(holding))]
        record = replace(record, holdings=tuple(holdings))
    return record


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
    if _PRIVATE_NAME.search(_WORD_BOUNDARY.sub(" ", name).lower()):
        return True
    if isinstance(value, dict):
        return any(looks_private(key, item) for key, item in value.items())
    if isinstance(value, list):
        return any(looks_private("", item) for item in value)
    return isinstance(value, str) and bool(_EMAIL_ADDRESS.search(value) or is_local_path(value))


def is_local_path(text: str) -> bool:
    return not text.lower().startswith(("http://", "https://")) and _LOCAL_PATH.search(text) is not None
