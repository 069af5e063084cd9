"""The plan for `match=best`: one query for the records that match all words, and one for partial matches."""

from collections.abc import Iterable, Iterator, Sequence
from statistics import fmean

from msgspec import field

from opac_search.engines.plan import EVERYTHING, NOTHING, AllOf, AnyOf, Clause, Keys, Named, Scaled, Text
from opac_search.search.planning import weights
from opac_search.search.planning.feedback import Feedback, subject_feedback
from opac_search.search.planning.planner import MAX_CLAUSES, Leaf, Plan, Planner, word_count
from opac_search.search.planning.query_units import (
    CLAUSES_FOR_TRANSLATIONS,
    CLAUSES_FOR_TRANSLATIONS_IF_SHORT,
    QueryUnit,
    QueryUnitBuilder,
    Variant,
    required_positions,
    topic_labels,
)
from opac_search.search.planning.subject_clauses import SubjectKeys
from opac_search.search.planning.text_clauses import YEAR, evidence, size, translated_text, typed_text
from opac_search.search.query.label_matching import LabelMatch
from opac_search.search.query.syntax import And, Words
from opac_search.search.query.translation import TranslatedSpan
from opac_search.search.query.understanding import UnderstoodQuery
from opac_search.search.request import SearchRequest
from opac_search.search.resources import SearchResources
from opac_search.text.titles import title_key
from opac_search.text.words import LANGUAGES, is_stop_word
from opac_search.thesaurus.labels import LabelForm
from opac_search.thesaurus.releases.vocabulary import LabelEntry

# A query of at most so many words or labels is likely a topic, and a longer one a title.
_SHORT_QUERY = 3
MAX_TRANSLATED_WORDS = 16
_MOST_RANKING_WORDS = 4
_CLAUSES_FOR_A_WORD = 15
_CLAUSES_IN_RESERVE = 20
_CLAUSES_FOR_ADDED_SUBJECTS = 100  # those of translations and of feedback
# For their rarity: a word that no record has counts as one that this share has, and so does a year.
_SHARE_FOR_AN_UNKNOWN_WORD = 0.002
_SHARE_FOR_A_YEAR = 0.025
_FRAMED_TITLE = 4  # times the bonuses, so that "Was ist Aufklärung?" comes before "Aufklärung"


class BestPlan(Plan, kw_only=True):
    """The plan for `match=best`. `query` finds the full matches, and `partial_query` the partial ones."""

    partial_query: Clause = NOTHING
    idfs: dict[int, float] = field(default_factory=dict)  # of the words that must match, by position
    variants: tuple[Variant, ...] = ()
    is_short: bool = False
    is_topic: bool = False  # it consists of one or two thesaurus labels
    translations: tuple[TranslatedSpan, ...] = ()
    feedback: Feedback | None = None
    added_subjects: tuple[SubjectKeys, ...] = ()  # those of translations and of feedback


def plan_best(query: UnderstoodQuery, request: SearchRequest, resources: SearchResources) -> BestPlan:
    if query.parsed.tree is None:
        return BestPlan(EVERYTHING)
    return _BestPlanner(query, request, resources).plan()


def matched_positions(names: Iterable[str]) -> set[int]:
    """The words that a hit of `partial_query` matches, from the names of its clauses."""
    return {int(position) for name in names for position in name.split()}


class _BestPlanner(Planner):
    """Plans the plain words for `match=best`, and leaves the strict parts to `Planner`."""

    def __init__(self, query: UnderstoodQuery, request: SearchRequest, resources: SearchResources) -> None:
        self._query = query
        self._request = request
        self._resources = resources
        self._texts = [word.text for word in query.words]
        self._strict = And(query.strict)
        self._may_expand = request.expand != "off" and not query.is_reference
        self._plain = (
            list(query.label_matches) if self._may_expand else [LabelMatch((text,)) for text in self._texts]
        )
        self._labels = topic_labels(self._plain, resources.lexicon)
        strict_words = word_count(self._strict)
        self._is_short = len(required_positions(self._plain)) + strict_words <= _SHORT_QUERY
        is_translatable = strict_words + len(self._texts) <= MAX_TRANSLATED_WORDS
        self._translate = self._may_expand and is_translatable and "dictionary" not in request.skip
        self._translate = self._translate and bool(resources.dictionary)
        super().__init__(self._strict, request, resources.lexicon, resources.graph)
        self._builder = QueryUnitBuilder(resources, request, self.expander, self._translate, self._is_short)

    def _allowance(self, word_count: int, leaves: int, label_matches: list[LabelMatch]) -> int:
        concepts = [label_match for label_match in (*label_matches, *self._plain) if label_match.entries]
        for_a_word = _CLAUSES_FOR_A_WORD
        if self._translate:
            for_a_word += CLAUSES_FOR_TRANSLATIONS_IF_SHORT if self._is_short else CLAUSES_FOR_TRANSLATIONS
        phrases = leaves + sum(len(label_match.parts) for label_match in concepts)
        spare = MAX_CLAUSES - _CLAUSES_IN_RESERVE
        spare -= (word_count + len(self._texts)) * for_a_word + phrases * _CLAUSES_FOR_A_WORD
        if self._is_short and self._labels != 1:
            spare -= _CLAUSES_FOR_ADDED_SUBJECTS
        return spare // max(len(concepts), 1)

    def plan(self) -> BestPlan:
        strict = self.clause(self._strict, expand=self._request.expand != "off")
        plan = self._with_plain_words(strict) if self._texts else BestPlan(strict or NOTHING)
        plan.expansions, plan.cut = self.expander.expansions, self.expander.cut
        plan.words = self.words + self._texts
        plan.translations = tuple(self._builder.translations)
        plan.added_subjects = tuple(self._builder.subjects)
        return plan

    def _text(self, leaf: Leaf, label_matches: list[LabelMatch] | None) -> Clause:
        """Words beside an operator are not loosened, but they cross the language as plain words do."""
        if not isinstance(leaf, Words) or leaf.field or not label_matches:
            return super()._text(leaf, label_matches)
        self.words += [word for label_match in label_matches for word in label_match.words]
        return AllOf(tuple(unit.clause for unit in self._builder.units(label_matches)))

    def _with_plain_words(self, strict: Clause | None) -> BestPlan:
        units = self._builder.units(self._plain)
        variants = tuple(variant for unit in units for variant in unit.variants)
        idfs = self._idfs(units)
        feedback = self._feedback(list(idfs))
        in_title = _title_evidence(variants, idfs)
        return BestPlan(
            self._full_query(strict, units, idfs, in_title, feedback),
            partial_query=self._partial_query(strict, units, idfs, in_title),
            idfs=idfs,
            variants=variants,
            is_short=self._is_short,
            is_topic=self._labels > 0,
            feedback=feedback,
        )

    def _full_query(
        self,
        strict: Clause | None,
        units: list[QueryUnit],
        idfs: dict[int, float],
        in_title: Clause,
        feedback: Feedback | None,
    ) -> Clause:
        """The query for full matches. Words are weighted by IDF, unless the query consists of labels."""
        mean_idf = fmean(idfs.values())
        clauses = []
        for unit in units:
            rarity = fmean(idfs[position] for position in unit.positions) / mean_idf
            clauses.append(unit.clause if self._labels else Scaled(unit.clause, rarity))
        finding, ranking = self._feedback_clauses(feedback) if feedback else ([], [])
        all_words = AnyOf((AllOf(tuple(clauses)), *finding))
        ranking = [*self._title_bonuses(len(units)), *self._ignored_words(), *ranking]
        # A title with the typed words comes before a record that only subject feedback found.
        if len(units) > 1 or finding:
            ranking.append(self._all_in_the_title(list(idfs)))
        if len(units) > 1 and not self._labels:
            ranking.append(Scaled(in_title, 1 / mean_idf))
        required = (strict, all_words) if strict else (all_words,)
        return AllOf(required, _within_limit(ranking, required))

    def _partial_query(
        self, strict: Clause | None, units: list[QueryUnit], idfs: dict[int, float], in_title: Clause
    ) -> Clause:
        criteria = AnyOf(tuple(_criteria(units, idfs)))
        counted = (strict, criteria) if strict else (criteria,)
        if sum(map(size, counted)) > MAX_CLAUSES:
            return NOTHING
        ranking = _within_limit([in_title], counted)
        if strict and self._query.names_a_record:
            return AllOf((strict,), (criteria, *ranking))
        return AllOf(counted, ranking) if len(idfs) > 1 else NOTHING

    def _idfs(self, units: list[QueryUnit]) -> dict[int, float]:
        """Each word's IDF. A word that no record has gets that of its most frequent translation."""
        frequencies = self._resources.frequencies
        typed = frequencies.of(self._texts)
        idfs = {}
        for unit in units:
            for position in unit.positions:
                records = typed[self._texts[position]]
                if YEAR.fullmatch(self._texts[position]):
                    records += int(frequencies.records * _SHARE_FOR_A_YEAR)
                if not records:
                    others = [variant.text for variant in unit.variants if position in variant.positions]
                    records = max(frequencies.of(others).values())
                if not records:
                    records = int(frequencies.records * _SHARE_FOR_AN_UNKNOWN_WORD) + 1
                idfs[position] = frequencies.idf(records)
        return idfs

    def _title_bonuses(self, units: int) -> list[Clause]:
        """Ranking clauses for a query that is a title or part of one, with or without its framing words."""
        searched = " ".join(self._texts)
        framed = " ".join(word.text for word in self._query.framed)
        bonuses: list[Clause] = []
        for text, factor in {framed: _FRAMED_TITLE, searched: 1}.items():
            bonuses.append(Keys("title_keys", (title_key(text),), weights.EXACT_TITLE * units * factor))
            if text != searched or len(self._plain) > 1:
                bonuses.append(_title_phrase(text, weights.TITLE_PHRASE * len(self._plain) * factor))
        return bonuses

    def _all_in_the_title(self, positions: list[int]) -> Clause:
        words = [AnyOf(tuple(typed_text(self._texts[n], "title")), others=0.0) for n in positions]
        return Scaled(AllOf(tuple(words)), weights.ALL_IN_THE_TITLE)

    def _ignored_words(self) -> list[Clause]:
        """Ranking clauses for ignored words such as "Lehrbuch" or "3. Auflage"."""
        last_searched = self._query.words[-1].start
        following = [word.text for word in self._query.ignored if word.start > last_searched]
        clauses: list[Clause] = []
        for text in [text for text in following if not is_stop_word(text)][:_MOST_RANKING_WORDS]:
            fields = ("publication",) if text.isdigit() else ("title_words", "keyword_words")
            clauses += [Text(name, text, weights.IGNORED_WORD) for name in fields]
        return clauses

    def _feedback(self, positions: list[int]) -> Feedback | None:
        """Subject feedback, for a short query that is not a single label."""
        texts = [self._texts[position] for position in positions]
        is_wanted = (
            self._may_expand and self._request.expand == "full" and "feedback" not in self._request.skip
        )
        if not is_wanted or not self._is_short or self._labels == 1 or not all(map(str.isalpha, texts)):
            return None
        if self._resources.frequencies.mostly_names(texts):
            return None
        in_text = tuple(map(_in_topical_text, texts))
        typed = AllOf(in_text, (_title_phrase(" ".join(self._texts), weights.TITLE_PHRASE * len(texts)),))
        least_hits = min(len(texts), 2)
        return subject_feedback(self._resources, typed, least_hits, self._request.drop, not self._labels)

    def _feedback_clauses(self, feedback: Feedback) -> tuple[list[Clause], list[Clause]]:
        """The feedback clauses that find records, and those that only rank them."""
        finding: list[Clause] = []
        ranking: list[Clause] = []
        same_language = Keys("language", (feedback.language,))
        for subject in feedback.subjects:
            concept = self.expander.subjects_of([LabelEntry("", subject.uri, LabelForm("", "", "preferred"))])
            subjects = SubjectKeys(concept.same, suggested=concept.suggested)
            scored = Scaled(subjects.around([]), weights.FEEDBACK * subject.share)
            clause = AllOf((scored,), excluded=(same_language,))
            if subject.finds:
                self._builder.subjects.append(subjects)
                finding.append(clause)
            else:
                ranking.append(clause)
        return finding, ranking


def _criteria(units: list[QueryUnit], idfs: dict[int, float]) -> Iterator[Clause]:
    """A clause for each unit that scores the rarity of the words that a record matches, and names them."""
    for unit in units:
        name = " ".join(map(str, unit.positions))
        whole = Named(name, unit.clause, sum(idfs[position] for position in unit.positions))
        if len(unit.positions) == 1:
            yield whole
        else:
            words = tuple(Named(str(n), clause, idfs[n]) for n, clause in unit.word_clauses.items())
            yield AnyOf((whole, AnyOf(words)), others=0.0)


def _title_evidence(variants: Iterable[Variant], idfs: dict[int, float]) -> Clause:
    """Each word in the title or as an author's name, the rare ones counting more."""
    by_position: dict[int, list[Clause]] = {position: [] for position in idfs}
    for variant in variants:
        if variant.language:
            clauses = translated_text(variant.text, variant.language, variant.weight, "title")
        else:
            clauses = [*typed_text(variant.text, "title"), *typed_text(variant.text, "author")]
        for position in variant.positions:
            by_position[position] += clauses
    words = [Scaled(AnyOf(tuple(by_position[n]), others=0.0), idf) for n, idf in idfs.items()]
    return Scaled(AnyOf(tuple(words)), weights.TITLE_EVIDENCE)


def _title_phrase(text: str, weight: float) -> Clause:
    return AnyOf(tuple(Text(f"title_{language}", text, weight) for language in LANGUAGES), others=0.0)


def _in_topical_text(word: str) -> Clause:
    """The word in titles, subjects and abstracts. A search for an author asks for no subject."""
    in_abstracts = [Text(f"abstract_{language}", word, weights.ABSTRACT) for language in LANGUAGES]
    return evidence([*typed_text(word, "title"), *typed_text(word, "subject"), *in_abstracts])


def _within_limit(optional: Sequence[Clause], required: Sequence[Clause]) -> tuple[Clause, ...]:
    """As many of the clauses that only rank as the plan has room for."""
    room = MAX_CLAUSES - sum(map(size, required))
    kept = []
    for clause in optional:
        needed = size(clause)
        if needed <= room:
            room -= needed
            kept.append(clause)
    return tuple(kept)
