"""What a comparison of two releases finds. The JSON of `thesaurus diff` is these, field by field."""

from msgspec import Struct

from opac_search.thesaurus.model import Concept, Label, LabelKind


class NamedConcept(Struct):
    uri: str
    labels: dict[str, str]  # the preferred ones, by language
    notation: str

    def label(self, language: str) -> str:
        labels = tuple(Label(text, code) for code, text in self.labels.items())
        return Concept(self.uri, labels, (self.notation,) if self.notation else ()).label(language)

    def caption(self, language: str) -> str:
        """The label after the notation, unless it has that as its first word already."""
        label = self.label(language)
        is_whole = not self.notation or f"{label} ".startswith(f"{self.notation} ")
        return label if is_whole else f"{self.notation} {label}"


class ChangedLabel(Struct, frozen=True, order=True):
    text: str
    language: str
    kind: LabelKind


class Retired(NamedConcept):
    successors: list[NamedConcept]  # the live ends of its chains
    gone: bool  # the new release does not even keep it as deprecated


class Relabelled(NamedConcept):
    former: dict[str, str]


class NotationChange(NamedConcept):
    former: list[str]
    notations: list[str]


class ChangedLabels(NamedConcept):
    terms: list[ChangedLabel]


class MovedLabels(ChangedLabels):
    """Names the concept that lost them."""

    to: NamedConcept
    split: bool  # the one stays live, and the other is new


class Merged(NamedConcept):
    absorbed: list[NamedConcept]


class Moved(NamedConcept):
    left: list[NamedConcept]
    joined: list[NamedConcept]


class OtherChange(NamedConcept):
    field: str
    removed: list[str]
    added: list[str]


class ConceptChanges(Struct):
    """Of descriptors, or of categories."""

    added: list[NamedConcept] = []
    retired: list[Retired] = []
    relabelled: list[Relabelled] = []
    notation_changed: list[NotationChange] = []
    labels_added: list[ChangedLabels] = []  # this and the next leave the preferred labels to `relabelled`
    labels_removed: list[ChangedLabels] = []
    labels_moved: list[MovedLabels] = []
    merged: list[Merged] = []
    moved: list[Moved] = []  # to other broader concepts
    recategorised: list[Moved] = []
    related_changed: list[Moved] = []
    other: list[OtherChange] = []


class SubThesaurus(NamedConcept):
    """A top category, and the descriptors anywhere below it. A descriptor may count in several."""

    before: int
    after: int
    added: int
    retired: int
    moved_in: int
    moved_out: int


class Diff(Struct):
    concepts: ConceptChanges
    categories: ConceptChanges
    sub_thesauri: list[SubThesaurus]

    @property
    def is_empty(self) -> bool:
        return self.concepts == self.categories == ConceptChanges()


def preferred_labels(concept: Concept) -> dict[str, str]:
    ordered = sorted(concept.labels, key=lambda label: (label.language, label.text))
    return {label.language: label.text for label in ordered if label.kind == "preferred"}


def naming(concept: Concept) -> tuple[str, dict[str, str], str]:
    """The fields of `NamedConcept`."""
    return concept.uri, preferred_labels(concept), concept.notations[0] if concept.notations else ""


def terms_only_in(concept: Concept, other: Concept) -> list[ChangedLabel]:
    """A label that merely changed its kind is in both."""
    shared = {(label.text, label.language) for label in other.labels}
    own = (label for label in concept.labels if (label.text, label.language) not in shared)
    return sorted(ChangedLabel(label.text, label.language, label.kind) for label in own)
