"""Which values the engine is to count, and how the counts are shown."""

from collections.abc import Mapping

from opac_search.engines.base import Count
from opac_search.search.documents import CARRIED, STEP
from opac_search.search.filters import FACET_FIELDS
from opac_search.search.names import facet_label
from opac_search.search.results import FacetValue
from opac_search.subjects.groups import GROUPS
from opac_search.thesaurus.lexicon import Lexicon

Counts = list[tuple[str, int]]

SHOWN = 20
_SIZES = {"group": len(GROUPS), "subject": 10 * SHOWN, "year": 1000}


def facet_counts() -> dict[str, Count]:
    return {
        name: Count(field, _SIZES.get(name, SHOWN), name, (STEP,) if name == "notation" else ())
        for name, field in FACET_FIELDS.items()
    }


def facets(
    counts: Mapping[str, Counts], lexicon: Lexicon, language: str | None
) -> dict[str, list[FacetValue]]:
    return {
        name: [
            FacetValue(value, facet_label(name, value, lexicon, language), count) for value, count in shown
        ]
        for name in FACET_FIELDS
        for shown in [_shown(name, counts[name])]
    }


def _shown(name: str, counts: Counts) -> Counts:
    match name:
        case "group":
            return [(value, count) for value, count in counts if GROUPS[value].parent]
        case "subject":
            with_narrower = dict(counts)
            carried = [(value[1:], count) for value, count in counts if value.startswith(CARRIED)][:SHOWN]
            totals = [(uri, with_narrower.get(uri, count)) for uri, count in carried]
            return sorted(totals, key=lambda entry: -entry[1])
        case "notation":
            return [(value.removeprefix(STEP), count) for value, count in counts]
        case "year":
            return sorted(counts, key=lambda entry: -int(entry[0]))
    return counts
