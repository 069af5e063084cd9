"""Finds the stated equivalences that cannot be true, and says what each really is.

Concordances write "A AND B" as two exact rows, and a descriptor that covers several headings as equal to
each. Both show as one concept with several equivalents in one vocabulary.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain, product

from rapidfuzz import fuzz

from opac_search.text.languages import from_all_languages
from opac_search.text.uris import COMBINATION, DDC, combination_uri
from opac_search.thesaurus.mappings.evidence import TOPIC, ConceptEvidence
from opac_search.thesaurus.mappings.findings import Link, MappingFinding, Reason, either_way
from opac_search.thesaurus.model import MappingKind
from opac_search.thesaurus.releases.vocabulary import Vocabulary

_MOST_PARTS = 5  # A concept with more equivalents than this is no combination of them.
_VARIANT_SIMILARITY = 72  # of 100. Däne and Dänin are variants, Fahrzeug and Luftkissenfahrzeug are not.
_CONJUNCTIONS = frozenset(from_all_languages(lambda rules: rules.conjunctions))


def check_mappings(stored: Iterable[Link], vocabularies: Sequence[Vocabulary]) -> list[MappingFinding]:
    """Checks the stored equivalences together with those that the releases state."""
    links = list(stored)
    for vocabulary in vocabularies:
        rows = vocabulary.file.rows("SELECT * FROM mappings WHERE kind IN ('exact', 'close')")
        links += [Link(*row) for row in rows]
    # Many headings to one class are normal, and a combination says what it is.
    links = [link for link in links if not any(end.startswith((DDC, COMBINATION)) for end in _ends(link))]
    evidence = ConceptEvidence(vocabularies, set(chain.from_iterable(map(_ends, links))))
    links = [link for link in links if all(map(evidence.is_descriptor_or_unknown, _ends(link)))]
    return _Check(sorted(links), evidence).run()


def _ends(link: Link) -> tuple[str, str]:
    return link.source, link.target


class _Check:
    """One run of the check. A pair gets at most one finding, and is then no longer looked at."""

    def __init__(self, links: list[Link], evidence: ConceptEvidence) -> None:
        self._evidence = evidence
        self._stated = {_ends(link): link for link in links}
        # For a concept and a vocabulary, its equivalents there.
        self._equivalents: dict[tuple[str, str], list[str]] = defaultdict(list)
        self._pairs = sorted({either_way(*ends) for ends in self._stated})
        for one, other in self._pairs:
            self._equivalents[one, evidence.vocabulary(other)].append(other)
            self._equivalents[other, evidence.vocabulary(one)].append(one)
        self._findings: dict[tuple[str, str], MappingFinding] = {}

    def run(self) -> list[MappingFinding]:
        for concept, targets in self._groups(from_leading_end=True):
            self._check_targets(concept, targets)
        for one, other in self._pairs:
            if (one, other) not in self._findings:
                self._check_entity_types(*((one, other) if self._leads(one, other) else (other, one)))
        for concept, others in self._groups(from_leading_end=False):
            if all((other, concept) in self._stated for other in others):
                self._check_sources(concept, others)
            else:
                self._check_targets(concept, others)
        return sorted(self._findings.values(), key=lambda finding: (finding.source, finding.target))

    def _leads(self, one: str, other: str) -> bool:
        """Whether a pair is judged from this end first: more is known there, or else it is the source."""

        def rank(end: str, opposite: str) -> tuple[int, bool, str]:
            return self._evidence.depth(end), (end, opposite) in self._stated, end

        return rank(one, other) > rank(other, one)

    def _groups(self, from_leading_end: bool) -> Iterator[tuple[str, list[str]]]:
        """Each concept that has several equivalents in one vocabulary, with those."""
        for (concept, _), equivalents in sorted(self._equivalents.items()):
            if len(equivalents) < 2:
                continue
            unsettled = [other for other in equivalents if either_way(concept, other) not in self._findings]
            group = [other for other in unsettled if self._leads(concept, other) == from_leading_end]
            if len(group) > 1:
                yield concept, group

    def _check_targets(self, concept: str, targets: list[str]) -> None:
        """Sorts a concept's several targets into true equivalents, parts of a combination and the rest."""
        targets = [target for target in targets if self._is_followed(concept, target)]
        if len(targets) < 2:
            return
        true = [target for target in targets if self._is_true_match(concept, target)]
        rivals = {target: self._rival(concept, target) for target in targets if target not in true}
        if not true and len(targets) <= _MOST_PARTS and self._combine(concept, rivals):
            return
        for target, rival in rivals.items():
            if rival:
                self._note_rival(concept, target, rival, otherwise="narrow")
            elif self._is_one_of_several(concept, target, true or targets):
                self._note(concept, target, "one-of-several", [self._link(concept, target, "narrow")])

    def _is_true_match(self, concept: str, target: str) -> bool:
        ours, theirs = self._evidence.concept(concept), self._evidence.concept(target)
        if ours.names & theirs.names:
            return True
        if self._evidence.namesake(target, beside=concept):
            return False
        if ours.synonyms & theirs.names or ours.names & theirs.synonyms:
            return True
        # Kartellrecht, and not EU-Kartellrecht, is what the two have in common.
        return not theirs.names and self._is_most_general(concept, target)

    def _is_most_general(self, concept: str, target: str) -> bool:
        """Whether the concept's name is a part of the names of all others that are mapped to the target."""
        others = self._other_claimants(concept, target)
        return bool(others) and all(self._is_named_in(concept, other) for other in others)

    def _other_claimants(self, concept: str, target: str) -> list[str]:
        claimants = self._equivalents[target, self._evidence.vocabulary(concept)]
        return [other for other in claimants if other != concept]

    def _rival(self, concept: str, target: str) -> str | None:
        """The other concept of the same vocabulary that a target stands for, if there is one."""
        if namesake := self._evidence.namesake(target, beside=concept):
            return namesake
        for other in self._other_claimants(concept, target):
            has_no_other = len(self._equivalents[other, self._evidence.vocabulary(target)]) == 1
            if has_no_other or self._is_named_in(other, concept) or self._is_true_match(other, target):
                return other
        return None

    def _combine(self, concept: str, rivals: dict[str, str | None]) -> bool:
        """Notes the combinations that the targets make, and says whether they make any."""
        combinations = [] if self._is_union(concept, rivals) else self._combinations(concept, rivals)
        links = defaultdict(list)
        for parts in combinations:
            stated = [self._stated_link(concept, part) for part in parts]
            kind: MappingKind = "exact" if all(link.kind == "exact" for link in stated) else "close"
            link = Link(concept, combination_uri(parts), kind, any(link.one_way for link in stated))
            for part in parts:
                links[part].append(link)
        for part, found in links.items():
            self._note(concept, part, "combination", found, rivals[part])
        return bool(combinations)

    def _is_union(self, concept: str, rivals: dict[str, str | None]) -> bool:
        """Whether the concept covers its targets: it is named "A und B", or they are below it."""
        ours = self._evidence.concept(concept)
        if any(self._is_no_topic(rival) for rival in rivals.values()) and not self._is_no_topic(concept):
            return False
        if any(_CONJUNCTIONS.intersection(name.split()) for name in ours.names):
            return True
        return any(concept in self._evidence.ancestors(rival) for rival in rivals.values() if rival)

    def _combinations(self, concept: str, rivals: dict[str, str | None]) -> list[list[str]]:
        targets = list(rivals)
        taken = {target: rival for target, rival in rivals.items() if rival}
        if not taken:
            return [targets] if all(self._is_named_in(target, concept) for target in targets) else []
        if len(targets) == 2 or len(taken) == len(targets):
            return [targets]
        # EU-Forschungspolitik is the EU with Forschungspolitik, or the EU with Technologiepolitik.
        qualifiers = [target for target, rival in taken.items() if self._is_no_topic(rival)]
        if any(self._share_a_word(concept, taken[qualifier]) for qualifier in qualifiers):
            return [[*qualifiers, target] for target in targets if target not in qualifiers]
        return [targets] if len(taken) == len(targets) - 1 else []

    def _is_one_of_several(self, concept: str, target: str, compared: list[str]) -> bool:
        """Whether a target is just one of the things that a concept covers, and no other name for it."""
        ours, theirs = self._evidence.concept(concept), self._evidence.concept(target)
        if not theirs.names:
            # A loaded thesaurus of topics lacks the names of places, bodies and works.
            return self._evidence.depth(target) > 0 and self._evidence.entity_type(concept) == TOPIC
        if theirs.names & ours.entry_terms or self._is_named_in(target, concept):
            return True
        names = set(ours.synonyms)
        for other in compared:
            if other != target:
                names |= self._evidence.concept(other).names
        return not any(_are_variants(*pair) for pair in product(names, theirs.names))

    def _check_sources(self, target: str, sources: list[str]) -> None:
        """Of several concepts that are mapped to one, only its true match stays equivalent."""
        true = [source for source in sources if self._is_true_match(source, target)]
        names = self._evidence.concept(target).names
        named = [source for source in true if names & self._evidence.concept(source).names]
        no_topics = list(filter(self._is_no_topic, sources))
        general = [source for source in sources if self._is_most_general(source, target)]
        true = named or true or (no_topics if len(no_topics) == 1 else general)
        for source in sources:
            if source in true:
                continue
            if true:
                self._note_rival(source, target, true[0], otherwise="close")
            elif not self._stated_link(source, target).one_way:
                self._note(source, target, "one-of-several", [Link(source, target, "close", one_way=True)])

    def _check_entity_types(self, concept: str, target: str) -> None:
        """Finds a place, person, time or form that is said to equal something else."""
        ours = self._evidence.entity_type(concept)
        if not ours or self._evidence.concept(concept).names & self._evidence.concept(target).names:
            return
        theirs = self._evidence.entity_type(target)
        # A thesaurus may file its places among its topics, so "topic" counts only where it has such branches.
        if theirs and ours != theirs and all(map(self._tells_types_apart, (concept, target))):
            self._note(concept, target, "other-entity-type", [self._link(concept, target, "related")])
            return
        rival = self._evidence.namesake(target, beside=concept)
        if rival and self._differ_in_type(concept, rival):
            self._note_rival(concept, target, rival, otherwise="related")

    def _tells_types_apart(self, uri: str) -> bool:
        return self._evidence.vocabulary(uri) in self._typed_vocabularies

    @cached_property
    def _typed_vocabularies(self) -> set[str]:
        ends = set(chain.from_iterable(self._pairs))
        return {self._evidence.vocabulary(uri) for uri in ends if self._is_no_topic(uri)}

    def _note_rival(self, concept: str, target: str, rival: str, otherwise: MappingKind) -> None:
        """Notes that a target stands for `rival`, so that it relates to the concept as `rival` does."""
        reason: Reason = "other-concept"
        if self._differ_in_type(concept, rival):
            reason, link = "other-entity-type", self._link(concept, target, "related")
        elif rival in self._evidence.ancestors(concept):
            link = self._link(concept, target, "broad")
        elif concept in self._evidence.ancestors(rival):
            link = self._link(concept, target, "narrow")
        elif otherwise == "close":
            if self._stated_link(concept, target).one_way:
                return
            link = Link(concept, target, "close", one_way=True)
        else:
            link = self._link(concept, target, otherwise)
        self._note(concept, target, reason, [link], rival)

    def _note(
        self, source: str, target: str, reason: Reason, links: list[Link], rival: str | None = None
    ) -> None:
        kind = self._stated_link(source, target).kind
        finding = MappingFinding(source, target, kind, reason, tuple(links), rival)
        self._findings[either_way(source, target)] = finding

    def _stated_link(self, one: str, other: str) -> Link:
        return self._stated.get((one, other)) or self._stated[other, one]

    def _is_followed(self, source: str, target: str) -> bool:
        return (source, target) in self._stated or not self._stated[target, source].one_way

    def _link(self, source: str, target: str, kind: MappingKind) -> Link:
        return Link(source, target, kind, self._stated_link(source, target).one_way)

    def _is_no_topic(self, uri: str | None) -> bool:
        return uri is not None and self._evidence.entity_type(uri) not in (None, TOPIC)

    def _differ_in_type(self, one: str, other: str) -> bool:
        types = [self._evidence.entity_type(uri) or TOPIC for uri in (one, other)]
        return types[0] != types[1]

    def _is_named_in(self, part: str, whole: str) -> bool:
        """Whether one concept's name is a part of the other's, as Recht is of EU-Recht."""
        pairs = product(self._evidence.concept(part).names, self._evidence.concept(whole).names)
        return any(short in long and not _are_inflections(short, long) for short, long in pairs)

    def _share_a_word(self, one: str, other: str) -> bool:
        pairs = product(self._evidence.concept(one).names, self._evidence.concept(other).names)
        return any(set(ours.split()) & set(theirs.split()) for ours, theirs in pairs)


def _are_inflections(short: str, long: str) -> bool:
    return long.startswith(short) and len(long) - len(short) <= 2


def _are_variants(one: str, other: str) -> bool:
    """Whether two names likely differ only in number, gender or spelling."""
    return fuzz.ratio(one, other) >= _VARIANT_SIMILARITY
