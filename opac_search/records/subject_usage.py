"""Counts how many records have each subject, and keeps the subjects' labels."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from opac_search.records.model import Subject
from opac_search.storage.database import AFTER_EVERY_LETTER, Database, placeholders
from opac_search.text.uris import KEYWORD, subject_key
from opac_search.text.words import QUALIFIER, loose_key

SubjectLabels = dict[str, str | None]  # by subject key


class SubjectUsageDelta:
    """An import's changes to the subject counts, gathered so that each subject is written once."""

    def __init__(self) -> None:
        self.changes: Counter[str] = Counter()
        self.labels: dict[str, str] = {}
        self.has_automatic = False

    def add(self, subjects: SubjectLabels) -> None:
        for key, label in subjects.items():
            self.changes[key] += 1
            if label:
                self.labels[key] = label

    def remove(self, subjects: Iterable[Subject]) -> None:
        self.changes.subtract(labels_by_key(subjects).keys())


def labels_by_key(subjects: Iterable[Subject]) -> SubjectLabels:
    return {subject_key(subject.uri, subject.label): subject.label for subject in subjects}


class SubjectUsage:
    """The stored table of subjects, each with its label and its number of records."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def apply(self, delta: SubjectUsageDelta) -> None:
        self._database.execute_many(
            "INSERT INTO subjects VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE SET "
            "label = coalesce(excluded.label, label), label_key = coalesce(excluded.label_key, label_key), "
            "records = records + excluded.records",
            (_row(uri, delta.labels.get(uri), change) for uri, change in sorted(delta.changes.items())),
        )
        emptied = ((uri,) for uri, change in delta.changes.items() if change <= 0)
        self._database.execute_many("DELETE FROM subjects WHERE uri = ? AND records <= 0", emptied)
        if delta.has_automatic:
            self._database.set_setting("has_automatic_subjects", True)

    def has_automatic(self) -> bool:
        """Whether any record has come with machine-made subjects or notations."""
        return bool(self._database.setting("has_automatic_subjects"))

    def label(self, uri: str) -> str | None:
        label: str | None = self._database.value("SELECT label FROM subjects WHERE uri = ?", uri)
        return label

    def with_keys(self, keys: Sequence[str]) -> list[tuple[str, str, str]]:
        """Key, URI and label of the concepts with these label keys. Free keywords are left out."""
        statement = f"SELECT label_key, uri, label FROM subjects WHERE label_key IN ({placeholders(keys)})"
        return [row for row in self._database.rows(statement, *keys) if not row[1].startswith(KEYWORD)]

    def keywords(self, keys: Sequence[str]) -> list[str]:
        statement = f"SELECT uri FROM subjects WHERE label_key IN ({placeholders(keys)}) ORDER BY +uri"
        return [uri for (uri,) in self._database.rows(statement, *keys) if uri.startswith(KEYWORD)]

    def keyword_counts(self) -> Iterator[tuple[str, int]]:
        """The text of each free keyword and its number of records, most used first."""
        statement = "SELECT uri, records FROM subjects WHERE uri BETWEEN ? AND ? ORDER BY records DESC, uri"
        for uri, records in self._database.execute(statement, KEYWORD, KEYWORD + AFTER_EVERY_LETTER):
            yield uri.removeprefix(KEYWORD), records

    def has_keywords(self) -> bool:
        statement = "SELECT 1 FROM subjects WHERE uri BETWEEN ? AND ? LIMIT 1"
        return bool(self._database.value(statement, KEYWORD, KEYWORD + AFTER_EVERY_LETTER))

    def records(self, uris: Sequence[str]) -> int:
        """The sum of the subjects' record counts. A record with two of them counts twice."""
        statement = f"SELECT total(records) FROM subjects WHERE uri IN ({placeholders(uris)})"
        return int(self._database.value(statement, *uris))

    def assignments(self) -> int:
        return int(
            self._database.value("SELECT total(records) FROM subjects WHERE uri NOT LIKE ?", KEYWORD + "%")
        )

    def most_used(self, limit: int) -> list[str]:
        rows = self._database.rows("SELECT uri FROM subjects ORDER BY records DESC, uri LIMIT ?", limit)
        return [uri for (uri,) in rows]

    def starting_with(self, text: str, limit: int) -> list[str]:
        """Subjects whose label starts with the text, compared by loose key, most used first."""
        key = loose_key(text)
        statement = (
            "SELECT uri FROM subjects WHERE label_key BETWEEN ? AND ? ORDER BY records DESC, uri LIMIT ?"
        )
        return [uri for (uri,) in self._database.rows(statement, key, key + AFTER_EVERY_LETTER, limit)]

    def uris(self) -> list[str]:
        return [uri for (uri,) in self._database.rows("SELECT uri FROM subjects")]


def _row(uri: str, label: str | None, change: int) -> tuple[str, str | None, str | None, int]:
    key = loose_key(QUALIFIER.sub("", label)) if label else None
    return uri, label, key, change
