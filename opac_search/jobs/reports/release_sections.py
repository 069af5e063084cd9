"""A release report as titled lists of rows, for the terminal and for CSV."""

from collections.abc import Iterable, Iterator

from msgspec import Struct

from opac_search.jobs.reports.release_report import ReleaseReport
from opac_search.records.exports.spreadsheet import BYTE_ORDER_MARK, csv_line, inert_cell
from opac_search.thesaurus.releases.browse_tables import filing_key
from opac_search.thesaurus.review.changes import ChangedLabel, ConceptChanges, Moved, NamedConcept

_COLUMNS = ["part", "change", "uri", "label", "detail", "before", "after", "records"]


class ReportRow(Struct):
    """One change, as a line of the report."""

    label: str
    uri: str = ""
    detail: str = ""
    before: int | None = None
    after: int | None = None
    records: int | None = None


class ReportSection(Struct):
    """The changes of one kind, under their title and the part of the report that they belong to."""

    part: str
    title: str
    rows: list[ReportRow]


def sections(report: ReleaseReport) -> list[ReportSection]:
    """All sections of a report, including the empty ones."""
    writer = _Writer(report.language)
    parts: dict[str, dict[str, Iterable[ReportRow]]] = {
        "Descriptors": writer.changes(report.concepts),
        "Categories": writer.changes(report.categories),
        "Sub-thesauri": {"gains and losses": writer.sub_thesauri(report)},
        "This catalogue": writer.effect(report),
    }
    found = []
    for part, lists in parts.items():
        found += [ReportSection(part, title, list(rows)) for title, rows in lists.items()]
    return found


def report_as_csv(report: ReleaseReport) -> str:
    """The report as CSV, with one row for each change."""
    rows = [
        [section.part, section.title, row.uri, row.label, row.detail, row.before, row.after, row.records]
        for section in sections(report)
        for row in section.rows
    ]
    if problem := report.effect.searches.problem:
        rows.append(["This catalogue", "searches not counted", "", "", problem, None, None, None])
    lines = [csv_line(_COLUMNS)]
    for cells in rows:
        lines.append(csv_line([inert_cell(None if cell is None else str(cell)) for cell in cells]))
    return BYTE_ORDER_MARK + "".join(lines)


class _Writer:
    """Turns changes into rows, with labels in one language."""

    def __init__(self, language: str) -> None:
        self._language = language

    def changes(self, changes: ConceptChanges) -> dict[str, Iterable[ReportRow]]:
        row = self._row
        lists = {
            "added": map(row, changes.added),
            "retired": (row(c, self._succession(c.successors)) for c in changes.retired),
            "relabelled": (row(c, _relabelling(c.former, c.labels)) for c in changes.relabelled),
            "notation changed": (
                row(c, f"{', '.join(c.former) or 'none'} → {', '.join(c.notations) or 'none'}")
                for c in changes.notation_changed
            ),
            "with labels added": (row(c, _terms(c.terms)) for c in changes.labels_added),
            "with labels removed": (row(c, _terms(c.terms)) for c in changes.labels_removed),
            "with labels moved": (
                row(c, f"{_terms(c.terms)} → {self._name(c.to)}{' (a split)' if c.split else ''}")
                for c in changes.labels_moved
            ),
            "merged": (row(c, f"takes in {self._names(c.absorbed)}") for c in changes.merged),
            "moved in the hierarchy": map(self._move, changes.moved),
            "in other categories": map(self._move, changes.recategorised),
            "with other related concepts": map(self._move, changes.related_changed),
            "other changes": (
                row(c, _pairs({f"{c.field} removed": c.removed, f"{c.field} added": c.added}))
                for c in changes.other
            ),
        }
        return {title: sorted(rows, key=lambda row: filing_key(row.label)) for title, rows in lists.items()}

    def sub_thesauri(self, report: ReleaseReport) -> Iterator[ReportRow]:
        for part in report.sub_thesauri:
            detail = (
                f"{part.added:,} added, {part.retired:,} retired, "
                f"{part.moved_in:,} moved in, {part.moved_out:,} moved out"
            )
            yield ReportRow(self._name(part), part.uri, detail, part.before, part.after)

    def effect(self, report: ReleaseReport) -> dict[str, Iterable[ReportRow]]:
        effect = report.effect
        return {
            "searches whose hits change": (
                ReportRow(search.query, search.uri, before=search.before, after=search.after)
                for search in effect.searches.changed
            ),
            "retired descriptors with records": (
                ReportRow(
                    self._name(c),
                    c.uri,
                    f"{c.records:,} directly, {c.mapped_records:,} by mappings; "
                    + self._succession(c.successors),
                    records=c.records + c.mapped_records,
                )
                for c in effect.retired_in_use
            ),
            "local rules that lose a concept": (
                ReportRow(stale.rule, detail=_pairs({"no longer a label": stale.terms}))
                for stale in effect.stale_rules
            ),
            "blocked labels that are gone": map(ReportRow, effect.stale_blocked_labels),
            "mappings of retired concepts": (
                self._row(c, f"{c.kind} match {self._name(c.target)}; {self._succession(c.successors)}")
                for c in effect.stale_mappings
            ),
            "synonym rules added": map(ReportRow, effect.synonym_rules.added),
            "synonym rules removed": map(ReportRow, effect.synonym_rules.removed),
        }

    def _row(self, concept: NamedConcept, detail: str = "") -> ReportRow:
        return ReportRow(self._name(concept), concept.uri, detail)

    def _move(self, moved: Moved) -> ReportRow:
        sides = {"no longer": moved.left, "now": moved.joined}
        return self._row(moved, _pairs({key: list(map(self._name, some)) for key, some in sides.items()}))

    def _succession(self, successors: list[NamedConcept]) -> str:
        return f"replaced by {self._names(successors)}" if successors else "no successor"

    def _names(self, concepts: list[NamedConcept]) -> str:
        return " | ".join(map(self._name, concepts))

    def _name(self, concept: NamedConcept) -> str:
        return concept.caption(self._language)


def _relabelling(former: dict[str, str], labels: dict[str, str]) -> str:
    return "; ".join(
        f"{code or '?'}: {former.get(code, 'none')} → {labels.get(code, 'none')}"
        for code in former | labels
        if former.get(code) != labels.get(code)
    )


def _terms(terms: list[ChangedLabel]) -> str:
    return " | ".join(
        f"{term.text} ({term.language or '?'}{', hidden' if term.kind == 'hidden' else ''})" for term in terms
    )


def _pairs(lists: dict[str, list[str]]) -> str:
    return "; ".join(f"{name}: {' | '.join(values)}" for name, values in lists.items() if values)
