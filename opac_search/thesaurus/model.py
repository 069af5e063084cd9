"""The thesaurus model that every reader produces. All text is NFC, and all URIs are canonical."""

from typing import Literal

from msgspec import Struct

LabelKind = Literal["preferred", "alternative", "hidden"]
EntryRelation = Literal["narrower", "related"]
NoteKind = Literal["definition", "scope", "example", "history", "change", "editorial", "note"]
MappingKind = Literal["exact", "close", "broad", "narrow", "related"]


class Label(Struct, frozen=True, array_like=True, gc=False):
    """A preferred, alternative or hidden label of a concept."""

    text: str
    language: str  # "de", never "de-DE"; empty where it is unknown
    kind: LabelKind = "preferred"
    # Set for an entry term: no synonym, but the name of a narrower or related idea that is filed here.
    entry_for: EntryRelation | None = None


class Note(Struct, frozen=True, array_like=True, gc=False):
    """A definition, scope note or other note on a concept."""

    text: str
    language: str
    kind: NoteKind = "note"


class Concept(Struct, omit_defaults=True, gc=False):
    """A descriptor or a category.

    `broader` and `narrower` link concepts of one sort. The link between the sorts is a descriptor's
    `categories`, and its inverse, a category's `members`.
    """

    uri: str
    labels: tuple[Label, ...] = ()
    notations: tuple[str, ...] = ()
    notes: tuple[Note, ...] = ()
    broader: tuple[str, ...] = ()
    narrower: tuple[str, ...] = ()
    related: tuple[str, ...] = ()
    categories: tuple[str, ...] = ()
    members: tuple[str, ...] = ()
    is_category: bool = False
    is_top: bool = False  # an entry point: every live concept is reachable from one, even in a cycle
    retired: bool = False
    successors: tuple[str, ...] = ()

    def label(self, language: str | None) -> str:
        """The name to show to a reader of that language. A hidden label is never chosen."""
        shown = [label for label in self.labels if label.kind != "hidden"]
        if not shown:
            return self.notations[0] if self.notations else self.uri
        if len(shown) == 1:
            return shown[0].text
        order = {"": 1, "de": 2, "en": 3, language or "de": 0}
        return min(shown, key=lambda label: (label.kind != "preferred", order.get(label.language, 4))).text


class Mapping(Struct, frozen=True, order=True, gc=False):
    """A link to a concept of another vocabulary. As in SKOS, `broad` says that the target is broader."""

    source: str
    target: str
    kind: MappingKind


class LinkFlaws(Struct, frozen=True):
    """The faulty links of a release. They are kept here because most are removed from the concepts."""

    stated: int = 0  # all links, sound or not
    loose: tuple[tuple[str, str], ...] = ()  # a concept, and a URI that the release lacks
    upside_down: tuple[tuple[str, str], ...] = ()  # a descriptor, and the category put below it
    cycles: tuple[tuple[str, ...], ...] = ()  # each from broader to narrower


class Combination(Struct, frozen=True):
    """A non-descriptor for several descriptors together: Unfallstatistik is Unfall AND Statistik."""

    parts: tuple[str, ...]
    labels: tuple[Label, ...]


class Thesaurus(Struct):
    """One release of a thesaurus, in memory."""

    concepts: dict[str, Concept]
    uri: str | None = None
    version: str | None = None
    titles: dict[str, str] = {}  # by language
    licence: str | None = None
    combinations: list[Combination] = []
    mappings: list[Mapping] = []  # those that the release itself states
    warnings: list[str] = []  # flaws that were worked around, for the admin
    link_flaws: LinkFlaws = LinkFlaws()
