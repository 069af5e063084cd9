"""One release, compiled into an SQLite file, so that a worker starts at once with 200,000 concepts."""

import sqlite3
import uuid
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from functools import cached_property
from pathlib import Path

import msgspec
from msgspec import Struct

from opac_search.storage.database import AFTER_EVERY_LETTER, SqliteFile, placeholders
from opac_search.text.uris import combination_uri
from opac_search.text.word_lists import is_ordinary_word
from opac_search.text.words import ACRONYM, is_acronym, loose_key
from opac_search.thesaurus.labels import LabelForm, lookup_forms, search_forms
from opac_search.thesaurus.model import Concept, Label, Mapping, Thesaurus
from opac_search.thesaurus.releases.browse_tables import write_browse_tables
from opac_search.thesaurus.releases.succession import live_successors, with_forgotten

# Part of the file's name: raise it when the tables or the keys change, and the files are compiled anew.
LAYOUT = 4
# A file of these layouts lacks only some details, so it serves until the release is compiled again.
USABLE_LAYOUTS = (LAYOUT, 3)

_TABLES = """
    CREATE TABLE about (body BLOB);
    CREATE TABLE concepts (uri TEXT, body BLOB);
    CREATE TABLE combinations (uri TEXT PRIMARY KEY, body BLOB);
    CREATE TABLE labels (key TEXT, uri TEXT, text TEXT, language TEXT, kind TEXT, ambiguous INTEGER);
    CREATE TABLE successions (retired TEXT, successor TEXT);
    CREATE TABLE mappings (source TEXT, target TEXT, kind TEXT);
"""
_INDEXES = """
    CREATE UNIQUE INDEX concepts_by_uri ON concepts (uri);
    CREATE INDEX labels_by_key ON labels (key);
    CREATE INDEX successions_by_retired ON successions (retired);
    CREATE INDEX successions_by_successor ON successions (successor);
    CREATE INDEX mappings_by_source ON mappings (source);
    CREATE INDEX mappings_by_target ON mappings (target);
"""
_encode = msgspec.msgpack.Encoder().encode
decode_concept = msgspec.msgpack.Decoder(Concept).decode


class LabelEntry(Struct, frozen=True, gc=False):
    """A form of a label, under its loose key."""

    key: str
    uri: str
    form: LabelForm


class ReleaseInfo(Struct):
    """The metadata and concept counts of a compiled release."""

    uri: str | None
    titles: dict[str, str]
    licence: str | None
    languages: list[str]
    descriptors: int  # live ones
    categories: int
    acronym_lookalikes: list[str] = []  # in lower case: its acronyms that are ordinary words too, such as GAP


class Vocabulary:
    """Read-only look-ups in one compiled release: concepts, labels, successors and mappings."""

    def __init__(self, id: str, version: str, path: Path) -> None:
        self.id = id
        self.version = version
        self.file = SqliteFile(path, "mode=ro&immutable=1")
        self.about = msgspec.msgpack.decode(self.file.value("SELECT body FROM about"), type=ReleaseInfo)
        self.identity = id, version, path, path.stat().st_mtime_ns  # A damaged file is compiled again.
        self._has_mappings = self.file.value("SELECT 1 FROM mappings LIMIT 1")
        self._first_uri = self.file.value("SELECT min(uri) FROM concepts") or ""
        self._last_uri = self.file.value("SELECT max(uri) FROM concepts") or ""

    def concept(self, uri: str) -> Concept | None:
        if not self._first_uri <= uri <= self._last_uri:  # Most URIs of other thesauri need no look-up.
            return None
        body = self.file.value("SELECT body FROM concepts WHERE uri = ?", uri)
        return decode_concept(body) if body else None

    def combination(self, uri: str) -> Concept | None:
        body = self.file.value("SELECT body FROM combinations WHERE uri = ?", uri)
        return decode_concept(body) if body else None

    def concepts(self) -> Iterator[Concept]:
        for (body,) in self.file.execute("SELECT body FROM concepts"):
            yield decode_concept(body)

    def entries(self, keys: Sequence[str]) -> list[LabelEntry]:
        """The label forms under these loose keys. A retired descriptor's labels lead to its successors."""
        rows = self.file.rows(f"SELECT * FROM labels WHERE key IN ({placeholders(keys)})", *keys)
        return [
            LabelEntry(key, uri, LabelForm(text, language, kind, bool(ambiguous)))
            for key, uri, text, language, kind, ambiguous in rows
        ]

    def keys_starting_with(self, start: str) -> list[str]:
        statement = "SELECT DISTINCT key FROM labels WHERE key >= ? AND key < ?"
        return [key for (key,) in self.file.rows(statement, start, start + AFTER_EVERY_LETTER)]

    def labels_with_first_word(self, loose_words: Iterable[str]) -> list[str]:
        """A few of the labels that start with each word, hidden ones left out."""
        starts = "FROM labels WHERE key >= {0} AND key < {0} || '!' AND kind != 'hidden'"
        statement = f"SELECT value FROM json_each(?) WHERE EXISTS (SELECT 1 {starts.format('value')})"
        labels = []
        for (word,) in self.file.rows(statement, msgspec.json.encode(list(loose_words)).decode()):
            rows = self.file.rows(f"SELECT text {starts.format('?1')} LIMIT 8", word)
            labels += [text for (text,) in rows]
        return labels

    def successors(self, uri: str) -> list[str]:
        """The live ends of the chains that start at a retired concept."""
        if not self._all_successors:
            return []
        rows = self.file.rows("SELECT successor FROM successions WHERE retired = ?", uri)
        return [successor for (successor,) in rows]

    def predecessors(self, uri: str) -> list[str]:
        if uri not in self._all_successors:
            return []
        rows = self.file.rows("SELECT retired FROM successions WHERE successor = ?", uri)
        return [retired for (retired,) in rows]

    @cached_property
    def _all_successors(self) -> frozenset[str]:
        return frozenset(uri for (uri,) in self.file.execute("SELECT successor FROM successions"))

    def mappings_of(self, uri: str) -> list[Mapping]:
        if not self._has_mappings:
            return []
        rows = self.file.rows("SELECT * FROM mappings WHERE source = ? OR target = ?", uri, uri)
        return [Mapping(*row) for row in rows]


def compile_vocabulary(thesaurus: Thesaurus, path: Path, earlier: Iterable[Concept] = ()) -> None:
    """Writes a release's SQLite file. `earlier` supplies retired labels and successors that it lacks."""
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_suffix(f".{uuid.uuid4().hex}.part")
    try:
        with closing(sqlite3.connect(unfinished)) as connection:
            connection.executescript("PRAGMA journal_mode = OFF;" + _TABLES)
            _fill(connection, thesaurus, earlier)
            connection.executescript(_INDEXES)
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)


def _fill(connection: sqlite3.Connection, thesaurus: Thesaurus, earlier: Iterable[Concept]) -> None:
    concepts = [thesaurus.concepts[uri] for uri in sorted(thesaurus.concepts)]
    known = with_forgotten(thesaurus.concepts, earlier)
    successors = {uri: live_successors(known[uri], known) for uri in sorted(known) if known[uri].retired}
    searched = [known[uri] for uri in sorted(known) if uri in thesaurus.concepts or successors[uri]]
    languages = {label.language for concept in concepts for label in concept.labels}
    live = Counter(concept.is_category for concept in concepts if not concept.retired)
    about = ReleaseInfo(
        thesaurus.uri,
        thesaurus.titles,
        thesaurus.licence,
        sorted(languages),
        live[False],
        live[True],
        _acronym_lookalikes(searched),
    )
    connection.execute("INSERT INTO about VALUES (?)", [_encode(about)])
    connection.executemany("INSERT INTO concepts VALUES (?, ?)", ((c.uri, _encode(c)) for c in concepts))
    combinations = _combinations(thesaurus)
    connection.executemany(
        "INSERT INTO combinations VALUES (?, ?)", ((c.uri, _encode(c)) for c in combinations)
    )
    labels = _label_rows(searched + combinations, successors)
    connection.executemany("INSERT INTO labels VALUES (?, ?, ?, ?, ?, ?)", labels)
    connection.executemany(
        "INSERT INTO successions VALUES (?, ?)",
        ((retired, successor) for retired, found in successors.items() for successor in found),
    )
    connection.executemany(
        "INSERT INTO mappings VALUES (?, ?, ?)", map(msgspec.structs.astuple, sorted(thesaurus.mappings))
    )
    write_browse_tables(connection, concepts)


def _acronym_lookalikes(concepts: list[Concept]) -> list[str]:
    """Found here, so that a web worker need not load the word lists."""
    acronyms: set[str] = set()
    for concept in concepts:
        for label in concept.labels:
            if ACRONYM.search(label.text):
                acronyms.update(form.text.lower() for form in search_forms(label) if is_acronym(form.text))
    return sorted(filter(is_ordinary_word, acronyms))


def _combinations(thesaurus: Thesaurus) -> list[Concept]:
    labels: dict[str, dict[Label, None]] = {}
    for combination in thesaurus.combinations:
        labels.setdefault(combination_uri(combination.parts), {}).update(dict.fromkeys(combination.labels))
    return [Concept(uri, tuple(labels[uri])) for uri in sorted(labels)]


def _label_rows(concepts: list[Concept], successors: dict[str, list[str]]) -> Iterator[tuple[object, ...]]:
    for concept in concepts:
        if concept.is_category:
            continue
        for uri in successors.get(concept.uri) or [concept.uri]:
            for label in concept.labels:
                for form in lookup_forms(label):
                    kind = "alternative" if concept.retired and form.kind == "preferred" else form.kind
                    yield loose_key(form.text), uri, form.text, form.language, kind, form.ambiguous
