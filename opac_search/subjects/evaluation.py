"""How well suggestions agree with what librarians assigned to records that the method has not seen."""

from collections import Counter
from collections.abc import Sequence

from msgspec import Struct

from opac_search.subjects.suggestions import Sample, Suggestions, likely_groups

_SUBJECTS_JUDGED = 5


class Example(Struct, frozen=True):
    sample: Sample
    subjects: tuple[str, ...]
    groups: tuple[str, ...]


class Agreement(Struct):
    records: int  # that have the librarians' answer
    precision: float | None  # None if nothing was suggested
    recall: float | None


class Evaluation(Struct):
    subjects: Agreement  # of the best five
    groups: Agreement  # of those that go into the facet
    first_group: float | None  # the share of records whose best suggestion is right
    first_three_groups: float | None
    by_group: dict[str, Agreement]


def evaluate(examples: Sequence[Example], suggested: Sequence[Suggestions]) -> Evaluation:
    pairs = list(zip(examples, suggested, strict=True))
    subjects = [
        ({s.value for s in got.subjects[:_SUBJECTS_JUDGED]}, set(e.subjects))
        for e, got in pairs
        if e.subjects
    ]
    grouped = [(got, set(example.groups)) for example, got in pairs if example.groups]
    groups = [(set(likely_groups(got)), assigned) for got, assigned in grouped]
    given = Counter(group for found, _ in groups for group in found)
    wanted = Counter(group for _, assigned in groups for group in assigned)
    right = Counter(group for found, assigned in groups for group in found & assigned)

    def among_first(count: int) -> float | None:
        return _share(
            sum(any(g.value in assigned for g in got.groups[:count]) for got, assigned in grouped),
            len(grouped),
        )

    by_group = {
        group: Agreement(
            wanted[group], _share(right[group], given[group]), _share(right[group], wanted[group])
        )
        for group in sorted(wanted | given)
    }
    return Evaluation(_agreement(subjects), _agreement(groups), among_first(1), among_first(3), by_group)


def _agreement(pairs: list[tuple[set[str], set[str]]]) -> Agreement:
    right = sum(len(found & assigned) for found, assigned in pairs)
    given, wanted = (sum(len(pair[side]) for pair in pairs) for side in (0, 1))
    return Agreement(len(pairs), _share(right, given), _share(right, wanted))


def _share(part: int, whole: int) -> float | None:
    return round(part / whole, 3) if whole else None
