"""Records in the formats of reference managers and spreadsheets. Each writer yields text as records come."""

from collections.abc import Callable, Iterable, Iterator

from msgspec import Struct

from opac_search.records.exports import bibtex, csl_json, ris, spreadsheet
from opac_search.records.store import StoredRecord


class ExportFormat(Struct, frozen=True):
    """An export format: its name for readers, its file type, and the function that writes it."""

    label: str
    suffix: str
    media_type: str
    write: Callable[[Iterable[StoredRecord]], Iterator[str]]


FORMATS = {
    "ris": ExportFormat("RIS", ".ris", "application/x-research-info-systems", ris.write),
    "bibtex": ExportFormat("BibTeX", ".bib", "application/x-bibtex", bibtex.write),
    "csl-json": ExportFormat("CSL-JSON", ".json", "application/vnd.citationstyles.csl+json", csl_json.write),
    "csv": ExportFormat("CSV", ".csv", "text/csv", spreadsheet.write),
}
