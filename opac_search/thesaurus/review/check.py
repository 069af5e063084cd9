"""Checks a release for the flaws that an editor would want to mend."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Literal

from msgspec import Struct
from msgspec.structs import replace

from opac_search.text.words import LANGUAGES
from opac_search.thesaurus.model import Concept, Thesaurus

Severity = Literal["error", "warning"]

KINDS: dict[str, tuple[Severity, str]] = {
    "doubled-preferred-label": ("error", "Concepts with several preferred labels in one language"),
    "cut-off": ("error", "Signs of a cut-off or missing file"),
    "double-encoding": ("warning", "Labels that look encoded twice"),
    "missing-preferred-label": ("warning", "Concepts that lack a preferred label"),
    "shared-label": ("warning", "Labels on more than one descriptor"),
    "cycle": ("warning", "Cycles in the hierarchy"),
    "hierarchical-and-related": ("warning", "Pairs of concepts both hierarchical and related"),
    "link-to-nothing": ("warning", "Links to nothing, which were left out"),
    "category-below-descriptor": ("warning", "Links that put a category below a descriptor"),
    "orphan": ("warning", "Descriptors with no link to another"),
    "no-category": ("warning", "Descriptors without a category"),
    "no-successor": ("warning", "Retired concepts without a live successor"),
}


class Finding(Struct, frozen=True, gc=False):
    """One flaw of a release, with the concepts concerned. `code` is a key of `KINDS`."""

    severity: Severity
    code: str
    message: str
    uris: tuple[str, ...] = ()
    labels: tuple[str, ...] = ()  # one for each URI; empty for a URI that the release lacks


def count_errors(findings: Iterable[Finding]) -> int:
    return sum(finding.severity == "error" for finding in findings)


def summarise(findings: Iterable[Finding]) -> list[str]:
    """One line for each kind of finding, with its count."""
    groups = defaultdict(list)
    for finding in findings:
        groups[finding.severity, finding.code].append(finding)
    lines = []
    for severity, code in sorted(groups, key=lambda kind: (kind[0], list(KINDS).index(kind[1]))):
        group = groups[severity, code]
        example = f". {group[0].message}" if code == "double-encoding" else ""
        lines.append(f"{KINDS[code][1]}: {len(group):,} ({severity}, {code}){example}")
    return lines


_MANY_LOOSE_LINKS = 100
_LARGE_LOOSE_SHARE = 0.2
_NAMED_IN_MESSAGE = 5
_MOST_ANCESTORS = 200  # far above any real hierarchy; it keeps the time linear
# How the UTF-8 of Latin, Greek and Cyrillic letters and of punctuation starts, read as Windows-1252.
_MISREAD_UTF8 = re.compile(r"[ÂÃÅÎÐ][^\x00-\x7f]|â€")


def check_thesaurus(thesaurus: Thesaurus) -> list[Finding]:
    """All findings, the errors first, and then in the order of `KINDS`."""
    check = _Check(thesaurus)
    findings = [
        *check.doubled_labels(),
        *check.cut_off(),
        *check.double_encoding(),
        *check.missing_labels(),
        *check.shared_labels(),
        *check.cycles(),
        *check.hierarchical_and_related(),
        *check.dropped_links(),
        *check.orphans(),
        *check.without_category(),
        *check.without_successor(),
    ]
    return sorted(findings, key=lambda finding: finding.severity != "error")


class _Check:
    def __init__(self, thesaurus: Thesaurus) -> None:
        self._concepts = thesaurus.concepts
        self._flaws = thesaurus.link_flaws
        self._live = [concept for concept in self._concepts.values() if not concept.retired]
        self._descriptors = [concept for concept in self._live if not concept.is_category]

    def doubled_labels(self) -> Iterator[Finding]:
        for concept in self._live:
            if len(concept.labels) < 2:
                continue
            preferred = defaultdict(set)
            for label in concept.labels:
                if label.kind == "preferred" and label.language:  # untagged ones may be translations
                    preferred[label.language].add(label.text)
            for language, texts in preferred.items():
                if len(texts) > 1:
                    problem = f"Preferred in {language} are {', '.join(f'“{t}”' for t in sorted(texts))}"
                    finding = self._finding("doubled-preferred-label", problem, [concept.uri])
                    # Labels in other languages are never added to a query.
                    yield finding if language in LANGUAGES else replace(finding, severity="warning")

    def double_encoding(self) -> Iterator[Finding]:
        for concept in self._live:
            for label in concept.labels:
                if _MISREAD_UTF8.search(label.text) and (meant := _decoded_again(label.text)):
                    problem = f"“{label.text}” is probably “{meant}”; export the file again as UTF-8"
                    yield self._finding("double-encoding", problem, [concept.uri])

    def cut_off(self) -> Iterator[Finding]:
        loose, stated = len(self._flaws.loose), self._flaws.stated
        if loose >= max(_MANY_LOOSE_LINKS, stated * _LARGE_LOOSE_SHARE):
            problem = f"{loose:,} of {stated:,} links lead to nothing. Is a file cut off or missing?"
            yield self._finding("cut-off", problem, [])

    def missing_labels(self) -> Iterator[Finding]:
        # Categories may be named in fewer languages than descriptors, so each sort has its own norm.
        for sort in (self._descriptors, [concept for concept in self._live if concept.is_category]):
            counts = Counter(language for concept in sort for language in _preferred_languages(concept))
            usual = {language for language, count in counts.items() if language and _most(count, sort)}
            for concept in sort:
                present = _preferred_languages(concept)
                if not present:
                    yield self._finding("missing-preferred-label", "None in any language", [concept.uri])
                elif not usual <= present:
                    problem = f"None in {', '.join(sorted(usual - present))}"
                    yield self._finding("missing-preferred-label", problem, [concept.uri])

    def shared_labels(self) -> Iterator[Finding]:
        first: dict[tuple[str, str], str] = {}
        shared: dict[tuple[str, str], dict[str, None]] = {}
        for concept in self._descriptors:
            for label in concept.labels:
                key = label.text, label.language
                if label.kind != "hidden" and first.setdefault(key, concept.uri) != concept.uri:
                    shared.setdefault(key, {first[key]: None})[concept.uri] = None
        for (text, language), uris in shared.items():
            yield self._finding("shared-label", f"“{text}”{language and f' ({language})'} is on", list(uris))

    def cycles(self) -> Iterator[Finding]:
        for cycle in self._flaws.cycles:
            problem = "Each is above the next, and the last above the first" if cycle[1:] else "Above itself"
            yield self._finding("cycle", problem, cycle)

    def hierarchical_and_related(self) -> Iterator[Finding]:
        pairs: dict[frozenset[str], tuple[str, str]] = {}
        for concept in self._live:
            if concept.related and concept.broader:
                for above in sorted(self._ancestors(concept).intersection(concept.related)):
                    pairs.setdefault(frozenset((concept.uri, above)), (concept.uri, above))
        for pair in pairs.values():
            yield self._finding("hierarchical-and-related", "Related, and the first below the second", pair)

    def dropped_links(self) -> Iterator[Finding]:
        for link in self._flaws.loose:
            yield self._finding("link-to-nothing", "The second is not in the release", link)
        for link in self._flaws.upside_down:
            yield self._finding("category-below-descriptor", "The second is a category", link)

    def orphans(self) -> Iterator[Finding]:
        unlinked = [c for c in self._descriptors if not (c.broader or c.narrower or c.related)]
        return self._exceptions("orphan", "No broader, narrower or related descriptor", unlinked)

    def without_category(self) -> Iterator[Finding]:
        outside = [c for c in self._descriptors if all(self._concepts[uri].retired for uri in c.categories)]
        return self._exceptions("no-category", "In no live category", outside)

    def without_successor(self) -> Iterator[Finding]:
        retired = [concept for concept in self._concepts.values() if concept.retired]
        predecessors = defaultdict(list)
        for concept in retired:
            for successor in concept.successors:
                predecessors[successor].append(concept.uri)
        pending = [uri for uri in predecessors if not self._concepts[uri].retired]
        succeeded: set[str] = set()
        while pending:
            found = predecessors.pop(pending.pop(), [])
            succeeded.update(found)
            pending += found
        for concept in retired:
            if concept.uri not in succeeded:
                problem = "Its successors are retired too" if concept.successors else "It names no successor"
                yield self._finding("no-successor", problem, [concept.uri])

    def _ancestors(self, concept: Concept) -> set[str]:
        found, pending = set(concept.broader), list(concept.broader)
        while pending and len(found) < _MOST_ANCESTORS:
            above = [
                uri for uri in self._concepts[pending.pop()].broader[:_MOST_ANCESTORS] if uri not in found
            ]
            found.update(above)
            pending += above
        return found

    def _exceptions(self, code: str, problem: str, lacking: list[Concept]) -> Iterator[Finding]:
        """Reports the descriptors that lack something, if most descriptors have it."""
        if _most(len(self._descriptors) - len(lacking), self._descriptors):
            yield from (self._finding(code, problem, [concept.uri]) for concept in lacking)

    def _finding(self, code: str, problem: str, uris: Sequence[str]) -> Finding:
        labels = tuple(self._label(uri) for uri in uris)
        named = [
            f"{label} <{uri}>".lstrip() for uri, label in zip(uris[:_NAMED_IN_MESSAGE], labels, strict=False)
        ]
        if len(uris) > len(named):
            named.append(f"and {len(uris) - len(named):,} more")
        message = f"{problem}: {', '.join(named)}" if named else problem
        return Finding(KINDS[code][0], code, message, tuple(uris), labels)

    def _label(self, uri: str) -> str:
        label = self._concepts[uri].label(None) if uri in self._concepts else uri
        return "" if label == uri else label


def _decoded_again(text: str) -> str | None:
    """The text that was meant, if this one is UTF-8 that was read as Windows-1252 or Latin-1."""
    with suppress(UnicodeError):
        return b"".join(c.encode("latin-1" if c <= "\xff" else "cp1252") for c in text).decode()
    return None


def _preferred_languages(concept: Concept) -> set[str]:
    return {label.language for label in concept.labels if label.kind == "preferred"}


def _most(count: int, concepts: list[Concept]) -> bool:
    return count * 2 > len(concepts)
