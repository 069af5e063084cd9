"""Refreshes a source by harvesting its OAI-PMH repository, and by comparing identifiers with it."""

from collections.abc import Iterable
from datetime import UTC, datetime, timedelta

import msgspec

from opac_search.jobs.importing.importer import Importer
from opac_search.jobs.importing.refresh_rules import (
    RefreshOptions,
    deletion_policy_setting,
    excess_deletions,
    forgotten_deletions_note,
)
from opac_search.progress import Progress
from opac_search.records.changes import RecordWriter
from opac_search.records.harvest import Harvest, HarvestProgress, OaiRecord
from opac_search.records.model import Deleted, Read, Rejected
from opac_search.storage.settings import SourceSettings
from opac_search.stores import Stores
from opac_search.text.uris import local_name

_ID_SAMPLE = 200
# A nightly run that starts a little earlier than the last one must not put the comparison off by a day.
_SCHEDULE_SLACK = timedelta(hours=12)


class OaiSource:
    """A source in config.toml that has `oai`. It imports what changed, and removes what the server lost."""

    def __init__(
        self, stores: Stores, name: str, settings: SourceSettings, importer: Importer, progress: Progress
    ) -> None:
        self._stores = stores
        self._database = stores.database
        self._name = name
        self._settings = settings
        self._importer = importer
        self._progress = progress
        self._checkpoint_setting = f"harvest of {name}"
        self._comparison_setting = f"comparison of {name}"

    def refresh(self, options: RefreshOptions) -> None:
        settings = self._settings
        since = None if options.full else self._database.setting(self._checkpoint_setting)
        harvest = Harvest(settings.oai or "", settings.format, settings.sets, since, settings.start)
        try:
            self._harvest(harvest, options.full)
            self._note_deletion_policy(harvest.deleted_record)
            if options.full or options.compare or self._is_comparison_due():
                self._compare(harvest, options.allow_deletions)
        finally:
            for warning in dict.fromkeys(harvest.warnings):
                self._importer.warn(warning)

    def _harvest(self, harvest: Harvest, is_full: bool) -> None:
        """Commits each page, saves the progress after each window, and moves the checkpoint last."""
        # A full harvest has its own progress, so that the nightly ones go on while it is unfinished.
        setting = f"unfinished {'full harvest' if is_full else 'harvest'} of {self._name}"
        resumed = msgspec.json.decode(self._database.setting(setting) or "{}", type=HarvestProgress)

        def save(progress: HarvestProgress) -> None:
            self._database.set_setting(setting, msgspec.json.encode(progress))

        for page in harvest.pages(resumed, save):
            self._import_page(page)
        if harvest.is_complete:
            self._database.execute("DELETE FROM settings WHERE name = ?", setting)
            self._database.set_setting(self._checkpoint_setting, harvest.checkpoint)

    def _import_page(self, page: list[OaiRecord]) -> None:
        ends_in_ids = any(item.deleted for item in page) and self._id_agreement(page) >= 0
        with self._importer.transaction() as writer:
            for item in page:
                former = self._harvested_ids(item.identifier)
                if former or not item.deleted:
                    self._import_item(item, former, writer)
                elif ends_in_ids:
                    self._delete_unharvested(item.identifier, writer)
                else:
                    self._importer.counts.skipped += 1

    def _harvested_ids(self, identifier: str) -> set[str]:
        statement = "SELECT id FROM harvested WHERE source = ? AND identifier = ?"
        return {id for (id,) in self._database.rows(statement, self._name, identifier)}

    def _import_item(self, item: OaiRecord, former: set[str], writer: RecordWriter) -> None:
        """Imports one OAI item. Its record ids are noted, since a later deletion names only the item."""
        for entry in self._importer.entries(item.entries):
            self._importer.add(entry, writer)
        current = _record_ids(item)
        # A record that now comes under another identifier is no longer this one's to delete.
        self._database.execute_many(
            "REPLACE INTO harvested VALUES (?, ?, ?)",
            ((self._name, id, item.identifier) for id in sorted(current)),
        )
        if any(isinstance(entry, Rejected) for entry in item.entries):
            return
        for id in sorted(former - current):
            self._forget(id)
            if Deleted(id) not in item.entries:
                writer.delete(self._name, id)

    def _forget(self, id: str) -> None:
        self._database.execute("DELETE FROM harvested WHERE source = ? AND id = ?", self._name, id)

    def _delete_unharvested(self, identifier: str, writer: RecordWriter) -> None:
        """Deletes the record from a dump that an identifier names, but none that another item brought."""
        statement = (
            "SELECT 1 FROM records WHERE source = ?1 AND id = ?2 "
            "UNION SELECT 1 FROM suppressed_records WHERE source = ?1 AND id = ?2 "
            "EXCEPT SELECT 1 FROM harvested WHERE source = ?1 AND id = ?2"
        )
        for id in _possible_ids(identifier):
            if self._database.value(statement, self._name, id):
                writer.delete(self._name, id)
                return
        self._importer.counts.skipped += 1

    def _id_agreement(self, page: Iterable[OaiRecord] = ()) -> int:
        """In a sample, how many more identifiers end in their record's id than do not.

        Below zero the server numbers its items in its own way, and an equal number means nothing.
        """
        statement = "SELECT id, identifier FROM harvested WHERE source = ? LIMIT ?"
        ids_by_identifier = {item.identifier: _record_ids(item) for item in page}
        for id, identifier in self._database.rows(statement, self._name, _ID_SAMPLE):
            ids_by_identifier.setdefault(identifier, set()).add(id)
        return sum(
            -1 if ids.isdisjoint(_possible_ids(identifier)) else 1
            for identifier, ids in ids_by_identifier.items()
            if ids
        )

    def _note_deletion_policy(self, policy: str) -> None:
        """Warns of a server that may not report deletions. That counts against the first such run only."""
        setting = deletion_policy_setting(self._name)
        is_new = policy != self._database.setting(setting)
        if is_new:
            self._database.set_setting(setting, policy)
        note = forgotten_deletions_note(self._name, self._settings, policy)
        if note and not self._settings.compare_every_days:
            warn = self._importer.warn if is_new else self._progress.warn
            warn(note)

    def _is_comparison_due(self) -> bool:
        if not self._settings.compare_every_days:
            return False
        last = self._database.setting(self._comparison_setting)
        interval = timedelta(days=self._settings.compare_every_days) - _SCHEDULE_SLACK
        return not last or datetime.now(UTC) - datetime.fromisoformat(last) >= interval

    def _compare(self, harvest: Harvest, allow_deletions: bool) -> None:
        """Deletes the records that the server no longer lists, unless a list was short or they are many."""
        if not harvest.is_complete:
            self._importer.warn("Identifiers were not compared, since the harvest was incomplete.")
            return
        held = set(self._stores.records.ids(self._name))
        listed: set[str] = set()
        # A change on the server can shift its pages and hide an item, so a second list must lack it too.
        for _ in range(2):
            identifiers = harvest.identifiers()
            if identifiers is None:
                return
            listed |= identifiers
            gone, uncertain = self._unlisted(held, listed)
            if not gone:
                break
        excess = excess_deletions(self._settings, len(gone), len(held))
        if excess and not allow_deletions:
            self._importer.warn(
                f"Nothing that the server's list lacks was deleted. {excess} If that is right, "
                f"run `opac-search refresh {self._name} --compare --allow-deletions`."
            )
            return
        if uncertain:
            self._importer.warn(
                f"{len(uncertain):,} records that came from files were not compared, since the server's "
                "identifiers do not end in their ids. Harvest them with `refresh --full` and without `from`."
            )
        with self._importer.transaction() as writer:
            for id in sorted(gone):
                self._forget(id)
                writer.delete(self._name, id)
            self._database.set_setting(self._comparison_setting, datetime.now(UTC).isoformat())

    def _unlisted(self, held: set[str], listed: set[str]) -> tuple[set[str], set[str]]:
        """The ids of the records that are gone from the server, and of those for which that is unknown."""
        statement = "SELECT id, identifier FROM harvested WHERE source = ?"
        harvested = dict(self._database.rows(statement, self._name))
        unlisted = {id for id in held if harvested.get(id) not in listed}
        never_harvested = listed.difference(harvested.values())
        matched = 0
        for identifier in never_harvested:
            ids = held.intersection(_possible_ids(identifier))
            unlisted -= ids
            matched += bool(ids)
        agreement, unmatched = self._id_agreement(), len(never_harvested) - matched
        if not never_harvested or (agreement >= 0 and agreement + matched > unmatched):
            return unlisted, set()
        from_files = held.difference(harvested)
        return unlisted - from_files, from_files


def _record_ids(item: OaiRecord) -> set[str]:
    return {entry.record.id for entry in item.entries if isinstance(entry, Read)}


def _possible_ids(identifier: str) -> tuple[str, ...]:
    """The ids that a dump may give an item, the most exact first: oai:host:10419/7, 10419/7 and 7."""
    return identifier, identifier.split(":", 2)[-1], local_name(identifier)
