"""A release report as titled lists of rows, for the terminal, the admin page and CSV."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from msgspec import Struct

from opac_search.jobs.reports.release_effect import RetiredInUse
from opac_search.jobs.reports.release_report import ReleaseEffect, ReleaseReport
from opac_search.records.exports.spreadsheet import BYTE_ORDER_MARK, csv_line, inert_cell
from opac_search.thesaurus.releases.browse_tables import filing_key
from opac_search.thesaurus.review.changes import (
    ChangedLabel,
    ConceptChanges,
    Moved,
    NamedConcept,
    SubThesaurus,
)

_COLUMNS = ["part", "change", "uri", "label", "detail", "before", "after", "records"]
_Entry = TypeVar("_Entry")
_Concept = TypeVar("_Concept", bound=NamedConcept)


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
    entries: Sequence[object]  # the change behind each row, for the page to word in its own language


def sections(report: ReleaseReport) -> list[ReportSection]:
    """All sections of a report, including the empty ones."""
    writer = _Writer(report.language)
    return [
        *writer.changes("Descriptors", report.concepts),
        *writer.changes("Categories", report.categories),
        _section("Sub-thesauri", "gains and losses", report.sub_thesauri, writer.sub_thesaurus),
        *writer.effect("This catalogue", report.effect),
    ]


def _section(
    part: str, title: str, entries: list[_Entry], row: Callable[[_Entry], ReportRow]
) -> ReportSection:
    return ReportSection(part, title, list(map(row, entries)), entries)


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

    def changes(self, part: str, changes: ConceptChanges) -> list[ReportSection]:
        def section(title: str, entries: list[_Concept], detail: Callable[[_Concept], str]) -> ReportSection:
            filed = sorted(entries, key=lambda entry: filing_key(self._name(entry)))
            return _section(part, title, filed, lambda entry: self._row(entry, detail(entry)))

        return [
            section("added", changes.added, lambda c: ""),
            section("retired", changes.retired, lambda c: self._succession(c.successors)),
            section("relabelled", changes.relabelled, lambda c: _relabelling(c.former, c.labels)),
            section(
                "notation changed",
                changes.notation_changed,
                lambda c: f"{', '.join(c.former) or 'none'} → {', '.join(c.notations) or 'none'}",
            ),
            section("with labels added", changes.labels_added, lambda c: _terms(c.terms)),
            section("with labels removed", changes.labels_removed, lambda c: _terms(c.terms)),
            section(
                "with labels moved",
                changes.labels_moved,
                lambda c: f"{_terms(c.terms)} → {self._name(c.to)}{' (a split)' if c.split else ''}",
            ),
            section("merged", changes.merged, lambda c: f"takes in {self._names(c.absorbed)}"),
            section("moved in the hierarchy", changes.moved, self._move),
            section("in other categories", changes.recategorised, self._move),
            section("with other related concepts", changes.related_changed, self._move),
            section(
                "other changes",
                changes.other,
                lambda c: _pairs({f"{c.field} removed": c.removed, f"{c.field} added": c.added}),
            ),
        ]

    def sub_thesaurus(self, part: SubThesaurus) -> ReportRow:
        detail = (
            f"{part.added:,} added, {part.retired:,} retired, "
            f"{part.moved_in:,} moved in, {part.moved_out:,} moved out"
        )
        return ReportRow(self._name(part), part.uri, detail, part.before, part.after)

    def effect(self, part: str, effect: ReleaseEffect) -> list[ReportSection]:
        return [
            _section(
                part,
                "searches whose hits change",
                effect.searches.changed,
                lambda search: ReportRow(search.query, search.uri, before=search.before, after=search.after),
            ),
            _section(part, "retired descriptors with records", effect.retired_in_use, self._retired_in_use),
            _section(
                part,
                "local rules that lose a concept",
                effect.stale_rules,
                lambda stale: ReportRow(stale.rule, detail=_pairs({"no longer a label": stale.terms})),
            ),
            _section(part, "blocked labels that are gone", effect.stale_blocked_labels, ReportRow),
            _section(
                part,
                "mappings of retired concepts",
                effect.stale_mappings,
                lambda c: self._row(
                    c, f"{c.kind} match {self._name(c.target)}; {self._succession(c.successors)}"
                ),
            ),
            _section(part, "synonym rules added", effect.synonym_rules.added, ReportRow),
            _section(part, "synonym rules removed", effect.synonym_rules.removed, ReportRow),
        ]

    def _retired_in_use(self, retired: RetiredInUse) -> ReportRow:
        counts = f"{retired.records:,} directly, {retired.mapped_records:,} by mappings"
        detail = f"{counts}; {self._succession(retired.successors)}"
        records = retired.records + retired.mapped_records
        return ReportRow(self._name(retired), retired.uri, detail, records=records)

    def _row(self, concept: NamedConcept, detail: str = "") -> ReportRow:
        return ReportRow(self._name(concept), concept.uri, detail)

    def _move(self, moved: Moved) -> str:
        sides = {"no longer": moved.left, "now": moved.joined}
        return _pairs({key: list(map(self._name, some)) for key, some in sides.items()})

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
