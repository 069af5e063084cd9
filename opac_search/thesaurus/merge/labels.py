"""The labels of a cluster."""

from collections.abc import Sequence

from opac_search.text.words import exact_key
from opac_search.thesaurus.merge.singular import label_key, singular
from opac_search.thesaurus.model import Concept, Label


def merged_labels(concepts: Sequence[Concept]) -> tuple[Label, ...]:
    """The first concept with a preferred label in a language gives it. Later ones add what is new."""
    labels: dict[Label, None] = {}
    named: set[str] = set()
    for concept in concepts:
        earlier = {_key(label) for label in labels}
        in_plural = _is_named_in_plural(concept, list(labels))
        for label in concept.labels:
            if label.kind == "preferred" and label.language not in named:
                labels = {old: None for old in labels if _key(old) != _key(label) or old.kind == "hidden"}
                if not any(_key(old) == _key(label) for old in labels):
                    labels[label] = None
                    named.add(label.language)
            elif _key(label) not in earlier:
                labels[_demoted(label, in_plural) if label.kind == "preferred" else label] = None
    return tuple(labels)


def _demoted(label: Label, in_plural: bool) -> Label:
    text = singular(label.text, label.language) if in_plural and " " not in label.text else label.text
    return Label(text, label.language, "alternative")


def _is_named_in_plural(concept: Concept, earlier: Sequence[Label]) -> bool:
    """Only then is a singular safe to write: many plurals, such as Kosten, have none that means the same."""
    known = {(label.language, exact_key(label.text)) for label in earlier}
    return any(
        (label.language, exact_key(label.text)) not in known
        and (label.language, exact_key(singular(label.text, label.language))) in known
        for label in concept.labels
        if label.kind == "preferred"
    )


def _key(label: Label) -> tuple[str, str]:
    return label.language, label_key(label.text, label.language) or label.text
