"""What TheSoz and ISO 25964 state between labels: USE, USE+ and translations."""

from collections import defaultdict
from collections.abc import Iterable

from opac_search.text.cleaning import clean
from opac_search.text.languages.codes import primary_language
from opac_search.thesaurus.model import Combination, Label
from opac_search.thesaurus.readers.labels import distinct_labels
from opac_search.thesaurus.readers.rdf.graph import Graph
from opac_search.thesaurus.readers.skos.terms import ISO, THESOZ, XL


def resolve_equivalences(graph: Graph, language: str) -> list[Combination]:
    """Returns the combinations, and restates the other non-descriptors as alternative labels in the graph."""
    links = graph.links
    named = _grouped((node, uri) for uri, node in links[XL + "prefLabel"])
    translations = _grouped(
        links[THESOZ + "hasTranslation"] + [(b, a) for a, b in links[THESOZ + "isTranslationOf"]]
    )
    forms = defaultdict(list)
    for node, raw, tag in graph.texts[XL + "literalForm"]:
        if text := clean(raw):
            forms[node].append(Label(text, primary_language(tag) or language, "alternative"))

    def translated(nodes: Iterable[str]) -> set[str]:
        return {form for node in nodes for form in (node, *translations.get(node, ()))}

    def descriptors(nodes: Iterable[str]) -> set[str]:
        return {uri for node in nodes for uri in named.get(node, [node])}

    alternative = set(links[XL + "altLabel"])
    combinations = []
    components = _grouped(links[THESOZ + "preferredTermComponent"] + links[ISO + "plusUse"])
    compounds = _grouped(links[THESOZ + "compoundNonPreferredTerm"] + links[ISO + "plusUF"])
    for relation, nodes in sorted(compounds.items()):
        parts, nodes = descriptors(components.get(relation, ())), translated(nodes)
        pairs = {(part, node) for part in parts for node in nodes}
        if len(parts) == 1:
            alternative |= pairs
        elif parts and (labels := distinct_labels([label for node in nodes for label in forms[node]])):
            # TheSoz also lists such a term under each part, as though it were a synonym of it.
            alternative -= pairs
            combinations.append(Combination(tuple(sorted(parts)), labels))
    used = _grouped(links[THESOZ + "use"])
    for relation, node in links[THESOZ + "usedFor"]:
        alternative.update((uri, node) for uri in descriptors(used.get(relation, ())))
    links[XL + "altLabel"] = [(uri, form) for uri, node in alternative for form in translated([node])]
    return sorted(set(combinations), key=repr)


def _grouped(links: Iterable[tuple[str, str]]) -> dict[str, set[str]]:
    grouped = defaultdict(set)
    for source, target in links:
        grouped[source].add(target)
    return grouped
