"""One record with all that the catalogue knows about it."""

from msgspec import Struct

from opac_search.records.model import Record
from opac_search.search.classification import SuggestedGroup, SuggestedSubject


class LabelledValue(Struct, frozen=True):
    """A value for a search filter, with its name in the reader's language."""

    value: str
    label: str


class RecordDetails(Struct):
    """A record with its labelled groups, subjects, notations and suggestions."""

    source: str
    record: Record
    groups: list[LabelledValue]
    subjects: list[LabelledValue]  # a free keyword has a value too, so that it can be filtered by
    notations: list[LabelledValue]
    suggested_subjects: list[SuggestedSubject] = []
    suggested_groups: list[SuggestedGroup] = []
