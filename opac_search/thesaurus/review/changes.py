"""The result of comparing two releases. The field names are the JSON keys of `thesaurus diff`."""

from msgspec import Struct

from opac_search.thesaurus.model import Concept, Label, LabelKind


class NamedConcept(Struct):
    """A concept as a report names it. Each kind of change extends this."""

    uri: str
    labels: dict[str, str]  # the preferred ones, by language
    notation: str

    def label(self, language: str) -> str:
        labels = tuple(Label(text, code) for code, text in self.labels.items())
        return Concept(self.uri, labels, (self.notation,) if self.notation else ()).label(language)

    def caption(self, language: str) -> str:
        """The notation and the label, or the label alone if it starts with the notation."""
        label = self.label(language)
        is_whole = not self.notation or f"{label} ".startswith(f"{self.notation} ")
        return label if is_whole else f"{self.notation} {label}"


class ChangedLabel(Struct, frozen=True, order=True):
    """A label that was added, removed or moved."""

    text: str
    language: str
    kind: LabelKind


class Retired(NamedConcept):
    """A concept that was live, and is now deprecated or missing."""

    successors: list[NamedConcept]  # the live ends of its chains
    gone: bool  # the new release does not even keep it as deprecated


class Relabelled(NamedConcept):
    """A concept whose preferred labels changed."""

    former: dict[str, str]


class NotationChange(NamedConcept):
    """A concept whose notations changed."""

    former: list[str]
    notations: list[str]


class ChangedLabels(NamedConcept):
    """A concept with the labels that it gained or lost."""

    terms: list[ChangedLabel]


class MovedLabels(ChangedLabels):
    """Labels that moved to another concept. The inherited fields name the concept that lost them."""

    to: NamedConcept
    split: bool  # the one stays live, and the other is new


class Merged(NamedConcept):
    """A concept that replaces the retired concepts in `absorbed`."""

    absorbed: list[NamedConcept]


class Moved(NamedConcept):
    """A concept whose broader concepts, categories or related concepts changed."""

    left: list[NamedConcept]
    joined: list[NamedConcept]


class OtherChange(NamedConcept):
    """A change of a concept that no other list reports, such as one of its notes."""

    field: str
    removed: list[str]
    added: list[str]


class ConceptChanges(Struct):
    """All changes of the descriptors, or of the categories, by kind."""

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
    """The differences between two releases."""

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
    """A concept's URI, preferred labels and notation: the arguments of `NamedConcept`."""
    return concept.uri, preferred_labels(concept), concept.notations[0] if concept.notations else ""


def terms_only_in(concept: Concept, other: Concept) -> list[ChangedLabel]:
    """The labels that `concept` has and `other` lacks, whatever their kind."""
    shared = {(label.text, label.language) for label in other.labels}
    own = (label for label in concept.labels if (label.text, label.language) not in shared)
    return sorted(ChangedLabel(label.text, label.language, label.kind) for label in own)
