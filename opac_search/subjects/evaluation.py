"""How well suggestions agree with what librarians assigned to records that the method has not seen."""

from collections import Counter
from collections.abc import Sequence

from msgspec import Struct

from opac_search.subjects.suggestions import Sample, Suggestions, likely_groups

_SUBJECTS_COMPARED = 5

_Comparison = tuple[set[str], set[str]]  # what was suggested for a record, and what was assigned


class Example(Struct, frozen=True):
    """A record's text, with the subjects and groups that librarians assigned to it."""

    sample: Sample
    subjects: tuple[str, ...]
    groups: tuple[str, ...]


class Agreement(Struct):
    """Precision and recall of suggestions against the librarians' assignments."""

    records: int  # that have the librarians' answer
    precision: float | None  # None if nothing was suggested
    recall: float | None


class Evaluation(Struct):
    """The quality of a method's suggestions on held-out records."""

    subjects: Agreement  # of the best five
    groups: Agreement  # of those that go into the facet
    first_group: float | None  # the share of records whose best suggestion is right
    first_three_groups: float | None
    by_group: dict[str, Agreement]


def evaluate(examples: Sequence[Example], suggested: Sequence[Suggestions]) -> Evaluation:
    subjects: list[_Comparison] = []
    groups: list[_Comparison] = []
    right_first = right_among_three = 0
    for example, suggestions in zip(examples, suggested, strict=True):
        if example.subjects:
            best = {subject.value for subject in suggestions.subjects[:_SUBJECTS_COMPARED]}
            subjects.append((best, set(example.subjects)))
        if example.groups:
            groups.append((set(likely_groups(suggestions)), set(example.groups)))
            is_right = [group.value in example.groups for group in suggestions.groups[:3]]
            right_first += any(is_right[:1])
            right_among_three += any(is_right)
    return Evaluation(
        _agreement(subjects),
        _agreement(groups),
        _share(right_first, len(groups)),
        _share(right_among_three, len(groups)),
        _agreement_by_group(groups),
    )


def _agreement(comparisons: list[_Comparison]) -> Agreement:
    right = sum(len(found & assigned) for found, assigned in comparisons)
    given = sum(len(found) for found, _ in comparisons)
    wanted = sum(len(assigned) for _, assigned in comparisons)
    return Agreement(len(comparisons), _share(right, given), _share(right, wanted))


def _agreement_by_group(comparisons: list[_Comparison]) -> dict[str, Agreement]:
    given: Counter[str] = Counter()
    wanted: Counter[str] = Counter()
    right: Counter[str] = Counter()
    for found, assigned in comparisons:
        given.update(found)
        wanted.update(assigned)
        right.update(found & assigned)
    return {
        group: Agreement(
            wanted[group], _share(right[group], given[group]), _share(right[group], wanted[group])
        )
        for group in sorted(wanted | given)
    }


def _share(part: int, whole: int) -> float | None:
    return round(part / whole, 3) if whole else None
