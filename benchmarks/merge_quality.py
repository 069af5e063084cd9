"""How well the merge of STW 8.12 and TheSoz agrees with their published exact matches."""

from collections import defaultdict
from pathlib import Path

from opac_search.thesaurus.mappings.readers import read_mappings
from opac_search.thesaurus.merge import Merge, merge_thesauri
from opac_search.thesaurus.model import Thesaurus
from opac_search.thesaurus.readers import read_thesaurus

Pairs = set[tuple[str, str]]


def read_sources(data: Path) -> list[Thesaurus]:
    return [read_thesaurus([data / "thesauri" / name]) for name in ("stw-8.12.ttl.gz", "thesoz-0.93.ttl.zip")]


def exact_matches(data: Path, stw: Thesaurus, thesoz: Thesaurus) -> Pairs:
    mappings = read_mappings(data / "mappings/stw-thesoz.rdf.gz", None, None).mappings
    stated = {(mapping.source, mapping.target) for mapping in mappings if mapping.kind == "exact"}
    both_ways = stated | {(b, a) for a, b in stated}
    live = {uri for uri, concept in stw.concepts.items() if not concept.retired}
    return {(a, b) for a, b in both_ways if a in live and b in thesoz.concepts}


def precision_and_recall(found: Pairs, matches: Pairs) -> tuple[float, float]:
    """Only the STW concepts that have an exact match count."""
    judged = {pair[0] for pair in matches}
    right = len(found & matches)
    return right / sum(pair[0] in judged for pair in found), right / len(matches)


def sharing_a_label(stw: Thesaurus, thesoz: Thesaurus, kinds: set[str]) -> Pairs:
    holders: dict[tuple[str, str], tuple[set[str], set[str]]] = defaultdict(lambda: (set(), set()))
    for side, thesaurus in enumerate((stw, thesoz)):
        for uri, concept in thesaurus.concepts.items():
            for label in concept.labels:
                if label.kind in kinds and not concept.is_category:
                    holders[label.language, label.text.lower()][side].add(uri)
    return {(a, b) for ours, theirs in holders.values() for a in ours for b in theirs}


def clustered(merge: Merge) -> Pairs:
    return {(first, other) for first, *others in merge.clusters.values() for other in others}


def main(data: Path) -> None:
    stw, thesoz = read_sources(data)
    matches = exact_matches(data, stw, thesoz)
    print(f"{len(matches):,} exact matches of {len({pair[0] for pair in matches}):,} STW concepts")
    for name, found in {
        "any shared label": sharing_a_label(stw, thesoz, {"preferred", "alternative", "hidden"}),
        "a shared preferred label": sharing_a_label(stw, thesoz, {"preferred"}),
        "thesaurus merge": clustered(merge_thesauri([stw, thesoz], "urn:merged:")),
    }.items():
        precision, recall = precision_and_recall(found, matches)
        print(f"{name}: {len(found):,} pairs, precision {precision:.3f}, recall {recall:.3f}")


if __name__ == "__main__":
    from reference import data_folder  # Not found when the tests import this file as part of a package.

    main(data_folder())
