"""The engine-neutral query. The planner builds it, and each engine translates it."""

from msgspec import Struct


class Text(Struct, frozen=True):
    """A word, or several as a phrase, analysed as the field is. Text with no word in it matches nothing.

    It scores `weight` times BM25's term frequency part, which lies between 0 and 1. The engine divides
    the inverse document frequency out, or a rare synonym would outrank the word that the reader typed.
    """

    field: str
    text: str
    weight: float = 1.0


class Prefix(Struct, frozen=True):
    """A word that starts with these letters, which are folded as the field's text is, but not stemmed."""

    field: str
    text: str
    weight: float = 1.0


class Keys(Struct, frozen=True):
    """Any of these values of a key field, or words of a literal one. One match scores as much as many."""

    field: str
    values: tuple[str, ...]
    weight: float = 0.0


class Between(Struct, frozen=True):
    """A number within bounds that are included."""

    field: str
    low: int | None = None
    high: int | None = None
    weight: float = 0.0


class Records(Struct, frozen=True):
    """The records with these numbers. It scores nothing."""

    numbers: tuple[int, ...]


class Scaled(Struct, frozen=True):
    """The clause, with its score multiplied by a factor."""

    clause: "Clause"
    factor: float


class Named(Struct, frozen=True):
    """The clause, with `weight` as its score. The result says which of the listed hits match it."""

    name: str
    clause: "Clause"
    weight: float


class AllOf(Struct, frozen=True):
    """Sums `required` and the matching `optional` clauses. With nothing required, every record matches."""

    required: tuple["Clause", ...] = ()
    optional: tuple["Clause", ...] = ()
    excluded: tuple["Clause", ...] = ()


class AnyOf(Struct, frozen=True):
    """Scores the best clause plus `others` times each further one. With no clause, nothing matches."""

    clauses: tuple["Clause", ...]
    others: float = 1.0


Clause = Text | Prefix | Keys | Between | Records | Scaled | Named | AllOf | AnyOf
_LEAVES = (Text, Keys, Prefix, Between, Records)

EVERYTHING = AllOf()
NOTHING = AnyOf(())


def walk(clause: Clause) -> list[Clause]:
    """The clause and all clauses inside it."""
    found = [clause]
    for current in found:
        if isinstance(current, _LEAVES):
            continue
        if isinstance(current, AnyOf):
            found += current.clauses
        elif isinstance(current, AllOf):
            found += (*current.required, *current.optional, *current.excluded)
        else:
            found.append(current.clause)
    return found
