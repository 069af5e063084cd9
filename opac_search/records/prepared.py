"""A record in the form that the store takes. Making it needs no store, so any process can."""

import hashlib

import msgspec
from msgspec import Struct

from opac_search.records.model import Read
from opac_search.records.originals import PackedOriginal, pack_original
from opac_search.records.privacy import with_suppression
from opac_search.records.subject_usage import SubjectLabels, labels_by_key
from opac_search.storage.settings import RecordSettings

_encode = msgspec.json.Encoder(order="deterministic").encode


class PreparedRecord(Struct, gc=False):
    """A record as JSON, and those of its values that writing it needs."""

    id: str
    source: str | None  # as an export names it
    body: bytes
    digest: bytes
    original: PackedOriginal | None
    title: str
    suppressed: bool
    former_ids: tuple[str, ...]
    subjects: SubjectLabels
    has_automatic: bool  # machine-made subjects or notations


def prepare_record(read: Read, settings: RecordSettings) -> PreparedRecord:
    record = with_suppression(read, settings)
    body = _encode(record)
    return PreparedRecord(
        id=record.id,
        source=read.source,
        body=body,
        digest=hashlib.sha1(body, usedforsecurity=False).digest(),
        original=pack_original(read) if read.original else None,
        title=record.title,
        suppressed=record.suppressed,
        former_ids=record.former_ids,
        subjects=labels_by_key(record.subjects),
        has_automatic=bool(record.automatic_subjects or record.automatic_notations),
    )
