"""Words the findings of the mapping check for the admin, and finds those that the admin names."""

from msgspec import Struct

from opac_search.errors import NotFoundError
from opac_search.progress import Progress
from opac_search.text.uris import canonical_uri, combined_uris, local_name
from opac_search.thesaurus.lookup.lexicon import Lexicon
from opac_search.thesaurus.mappings.findings import Link, MappingFinding, Reason
from opac_search.thesaurus.model import MappingKind

_NAMED_IN_WARNING = 10
# The worst first: these make a synonym of something quite different.
_SEVERITY: tuple[Reason, ...] = ("other-entity-type", "combination", "other-concept", "one-of-several")


class DescribedFinding(Struct):
    """An entry of `mappings check`."""

    source: str
    source_label: str
    target: str
    target_label: str
    kind: MappingKind  # as stated
    stated_in: list[str]  # mapping sets and thesauri
    reason: Reason
    explanation: str
    treated_as: tuple[Link, ...]
    overruled: bool

    @property
    def line(self) -> str:
        ends = ((self.source_label, self.source), (self.target_label, self.target))
        source, target = (_with_identifier(label, uri) for label, uri in ends)
        return f"{source} = {target}: {self.explanation}"


def list_findings(lexicon: Lexicon, name: str | None = None) -> list[DescribedFinding]:
    """All findings, or those on the mappings of one set."""
    described = [describe(finding, lexicon) for finding in _worst_first(lexicon)]
    return [finding for finding in described if name is None or name in finding.stated_in]


def warn_of_findings(before: Lexicon, after: Lexicon, progress: Progress) -> None:
    known = set(before.mapping_store.findings.all())
    new = [finding for finding in _worst_first(after) if finding not in known and not finding.overruled]
    if not new:
        return
    for finding in new[:_NAMED_IN_WARNING]:
        progress.warn(describe(finding, after).line)
    count = "1 equivalence" if len(new) == 1 else f"{len(new):,} equivalences"
    progress.warn(
        f"{count} cannot be true as stated. `opac-search mappings check` lists what counts instead, "
        "and `opac-search mappings overrule SOURCE TARGET` restores one."
    )


def find_finding(lexicon: Lexicon, one: str, other: str) -> MappingFinding:
    """The finding on a pair. Each end is given as a URI or as the identifier at its end."""
    named = {canonical_uri(one), canonical_uri(other)}
    found = []
    for finding in lexicon.mapping_store.findings.all():
        if all(named & {end, local_name(end)} for end in (finding.source, finding.target)):
            found.append(finding)
    if len(found) > 1:
        raise NotFoundError(f"{one} and {other} fit {len(found)} findings. Give the whole URIs.")
    if not found:
        raise NotFoundError(f"There is no finding on {one} and {other}. See `opac-search mappings check`.")
    return found[0]


def describe(finding: MappingFinding, lexicon: Lexicon) -> DescribedFinding:
    stated_in = lexicon.mapping_store.sets_of(finding.source, finding.target)
    for id, vocabulary in lexicon.vocabularies.items():
        if any(
            finding.target in (each.source, each.target) for each in vocabulary.mappings_of(finding.source)
        ):
            stated_in.append(id)
    effect = "Overruled: it counts as stated." if finding.overruled else _effect(finding, lexicon)
    return DescribedFinding(
        source=finding.source,
        source_label=lexicon.label(finding.source, None),
        target=finding.target,
        target_label=lexicon.label(finding.target, None),
        kind=finding.kind,
        stated_in=stated_in,
        reason=finding.reason,
        explanation=f"{_cause(finding, lexicon)} {effect}",
        treated_as=finding.treated_as,
        overruled=finding.overruled,
    )


def _worst_first(lexicon: Lexicon) -> list[MappingFinding]:
    return sorted(lexicon.mapping_store.findings.all(), key=lambda finding: _SEVERITY.index(finding.reason))


def _cause(finding: MappingFinding, lexicon: Lexicon) -> str:
    causes: dict[Reason, str] = {
        "combination": "This is one part of a combination.",
        "one-of-several": "This is one of several different concepts that are said to equal one.",
        "other-concept": "These are two concepts.",
        "other-entity-type": "A place, person, time or form equals nothing of another type.",
    }
    rival = f" The second stands for {lexicon.label(finding.rival, None)}." if finding.rival else ""
    return causes[finding.reason] + rival


def _effect(finding: MappingFinding, lexicon: Lexicon) -> str:
    link = finding.treated_as[0]
    if combined_uris(link.target):
        return (
            f"It counts as {', or '.join(lexicon.label(each.target, None) for each in finding.treated_as)}."
        )
    return f"It counts as a {'one-way ' if link.one_way else ''}{link.kind} match."


def _with_identifier(label: str, uri: str) -> str:
    return label if label == local_name(uri) else f"{label} ({local_name(uri)})"
