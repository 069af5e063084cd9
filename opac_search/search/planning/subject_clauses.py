"""The clauses by which assigned and suggested subjects find and rank a record."""

from msgspec import Struct

from opac_search.engines.plan import AllOf, AnyOf, Clause, Keys
from opac_search.index.suggested_subjects import firm_key, score_keys
from opac_search.search.planning import weights
from opac_search.search.planning.text_clauses import evidence


class SubjectKeys(Struct, frozen=True):
    """The subjects by which a concept finds records."""

    same: tuple[str, ...] = ()
    narrower: tuple[str, ...] = ()
    chosen: tuple[str, ...] = ()  # of the neighbouring concepts that the reader added
    suggested: tuple[str, ...] = ()  # those of `same` that are looked for among the suggestions too

    def around(self, in_text: list[Clause]) -> Clause:
        """A clause that matches by the text or by a subject, and adds the best subject's weight."""
        levels = [
            Keys("concepts", self.same, weights.ASSIGNED_SUBJECT),
            Keys("concepts", self.chosen, weights.CHOSEN_TERM),
            Keys("concepts", self.narrower, weights.NARROWER_SUBJECT),
        ]
        assigned = AnyOf(tuple(level for level in levels if level.values), others=0.0)
        if not self.suggested:
            return AnyOf((evidence(in_text), assigned))
        # A record has suggested subjects only if it has no assigned ones, so the two never add up.
        firm = Keys("suggested", tuple(map(firm_key, self.suggested)))
        scores = AnyOf(tuple(map(_suggestion_score, self.suggested)), others=0.0)
        return AllOf((AnyOf((evidence(in_text), assigned, firm)),), (scores,))


def _suggestion_score(uri: str) -> Clause:
    digits = score_keys(uri, weights.SUGGESTED_SUBJECT)
    return AnyOf(tuple(Keys("suggested", (key,), weight) for key, weight in digits.items()))
