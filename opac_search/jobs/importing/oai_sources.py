"""Refreshes a source by harvesting its OAI-PMH repository."""

from opac_search.jobs.importing.importer import Importer
from opac_search.records.changes import RecordWriter
from opac_search.records.harvest import Harvest, OaiRecord
from opac_search.records.model import Deleted, Read, Rejected
from opac_search.storage.settings import SourceSettings
from opac_search.stores import Stores


def harvest_source(stores: Stores, name: str, settings: SourceSettings, importer: Importer) -> None:
    """Imports what changed since the last harvest. Each page is committed; the checkpoint moves last."""
    database = stores.database
    checkpoint = f"harvest of {name}"
    harvest = Harvest(settings.oai or "", settings.format, settings.sets, database.setting(checkpoint))
    for page in harvest.pages():
        if page:
            with importer.transaction() as writer:
                for item in page:
                    _import_item(stores, name, item, importer, writer)
    for warning in harvest.warnings:
        importer.warn(warning)
    database.set_setting(checkpoint, harvest.checkpoint)


def _import_item(
    stores: Stores, source: str, item: OaiRecord, importer: Importer, writer: RecordWriter
) -> None:
    """Imports one OAI item. Its record ids are noted, since a later deletion names only the item."""
    database, key = stores.database, (source, item.identifier)
    former = {
        id for (id,) in database.rows("SELECT id FROM harvested WHERE source = ? AND identifier = ?", *key)
    }
    entries = [] if item.deleted else item.entries
    for entry in entries:
        importer.add(entry, writer)
    current = {entry.record.id for entry in entries if isinstance(entry, Read)}
    # A record that now comes under another identifier is no longer this one's to delete.
    database.execute_many(
        "REPLACE INTO harvested VALUES (?, ?, ?)", ((source, id, item.identifier) for id in sorted(current))
    )
    if any(isinstance(entry, Rejected) for entry in entries):
        return
    for id in sorted(former - current):
        database.execute("DELETE FROM harvested WHERE source = ? AND id = ?", source, id)
        if Deleted(id) not in entries:
            writer.delete(source, id)
    if item.deleted and not former:
        importer.counts.skipped += 1
