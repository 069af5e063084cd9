"""The CQL indexes and context sets that the server knows. Searching, sorting, scan and explain read them."""

from collections.abc import Mapping
from dataclasses import dataclass

from opac_search.web.api.sru.diagnostics import Diagnostic, SruError

# By prefix: the identifier that explain states, then those of other versions.
CONTEXT_SETS = {
    "cql": (
        "info:srw/cql-context-set/1/cql-v1.2",
        "info:srw/cql-context-set/1/cql-v1.1",
        "info:srw/cql-context-set/1/cql-v2.0",
        "http://www.loc.gov/zing/cql/context-sets/cql/v1.1/",
    ),
    "dc": (
        "info:srw/cql-context-set/1/dc-v1.1",
        "http://www.loc.gov/zing/cql/dc-indexes/v1.0/",
        "http://purl.org/dc/elements/1.1/",
    ),
    "bath": ("http://zing.z3950.org/cql/bath/2.0/",),
    "rec": ("info:srw/cql-context-set/2/rec-1.1", "info:srw/cql-context-set/2/rec-1.0"),
    "bib": ("info:srw/cql-context-set/1/bib-v1",),
    "sort": ("info:srw/cql-context-set/1/sort-v1.0",),
}

# A query's prefix assignments, from prefix to identifier. The prefix "" is the default context set.
Prefixes = Mapping[str, str]


@dataclass(frozen=True)
class Index:
    """Something that can be searched, with its names in the context sets."""

    key: str
    title: str
    names: str  # separated by spaces
    aliases: str = ""  # names that are in no context set, but that clients send
    can_scan: bool = False
    can_sort: bool = False


INDEXES = (
    Index(
        "any",
        "Any field",
        "cql.serverChoice cql.anywhere cql.anyIndexes cql.allIndexes cql.keywords",
        "any all keyword text bath.any dc.anywhere",
    ),
    Index("all_records", "All records", "cql.allRecords"),
    Index("title", "Title", "dc.title bath.keyTitle bath.uniformTitle", "ti bath.title", can_sort=True),
    Index(
        "author",
        "Author or contributor",
        "dc.creator dc.contributor bath.name bath.personalName bath.corporateName bath.conferenceName",
        "author au dc.author bath.author",
        can_scan=True,
        can_sort=True,
    ),
    Index(
        "subject",
        "Subject",
        "dc.subject dc.coverage bath.topicalSubject bath.geographicName bath.genreForm",
        "su bath.subject",
        can_scan=True,
    ),
    Index("description", "Abstract, contents or notes", "dc.description", "abstract"),
    Index("notes", "Notes", "bath.notes"),
    Index("imprint", "Publisher, series or host", "dc.publisher dc.source dc.relation", "series"),
    Index("year", "Year of publication", "dc.date bib.dateIssued", "year", can_scan=True, can_sort=True),
    Index("language", "Language", "dc.language", can_scan=True),
    Index("type", "Type of publication", "dc.type dc.format", can_scan=True),
    Index("locations", "Library or location", "bath.possessingInstitution", "location", can_scan=True),
    Index("notation", "Classification", "bib.classification", "notation"),
    Index("identifier", "Any identifier", "dc.identifier bath.standardIdentifier", "doi"),
    Index("standard_number", "ISBN or ISSN", "bath.isbn bath.issn", "dc.isbn dc.issn"),
    Index("id", "Record number", "rec.id rec.identifier", can_sort=True),
)


def _by_name() -> dict[str, Index]:
    """Each name also works without its prefix. If two indexes share it, the first one has it."""
    by_name: dict[str, Index] = {}
    for index in INDEXES:
        for name in f"{index.names} {index.aliases}".lower().split():
            by_name[name] = index
            by_name.setdefault(name.rpartition(".")[2], index)
    return by_name


_BY_NAME = _by_name()


def find_index(name: str, prefixes: Prefixes) -> Index:
    prefix, _, bare = name.lower().rpartition(".")
    context_set = _context_set(prefix, prefixes)
    if bare == "resultsetid":
        raise SruError(Diagnostic.RESULT_SETS)
    index = _BY_NAME.get(f"{context_set}.{bare}" if context_set else bare)
    if not index:
        raise SruError(Diagnostic.INDEX, name)
    return index


def bare_name(name: str, prefixes: Prefixes) -> str:
    """A relation or modifier in lower case, without the prefix of the sets `cql` and `sort`."""
    prefix, _, bare = name.lower().rpartition(".")
    return bare if not prefix or _context_set(prefix, prefixes) in ("cql", "sort") else name


def _context_set(prefix: str, prefixes: Prefixes) -> str:
    if prefix in prefixes:
        for name, identifiers in CONTEXT_SETS.items():
            if prefixes[prefix] in identifiers:
                return name
        raise SruError(Diagnostic.CONTEXT_SET, prefixes[prefix])
    if prefix == "srw":  # the name in CQL 1.0
        return "cql"
    if prefix and prefix not in CONTEXT_SETS:
        raise SruError(Diagnostic.CONTEXT_SET, prefix)
    return prefix
