"""Headings and their identifiers, which MARC 21 writes alike in authority and classification records."""

from opac_search.records.formats.marc.fields import MarcField, MarcRecord
from opac_search.text.uris import GND, canonical_uri

_ENDINGS = ("00", "10", "11", "30", "47", "48", "50", "51", "55", "80", "81", "82", "85")


def heading_fields(marc: MarcRecord, block: str) -> list[MarcField]:
    """The fields of a block, such as 4 for 4XX, that hold a heading."""
    return [field for ending in _ENDINGS for field in marc.fields(block + ending) if heading_of(field)]


def heading_of(field: MarcField) -> str:
    name, qualifier = " ".join(field.values("abcdnpqt")), ", ".join(field.values("g"))
    name += f" ({qualifier})" if qualifier else ""
    return " / ".join(filter(None, [name, *field.values("vxyz")]))


def stated_uri(name: str) -> str | None:
    uri = name.replace("(DE-588)", GND).removeprefix("(uri)")
    return canonical_uri(uri) if uri.startswith(("http://", "https://")) else None
