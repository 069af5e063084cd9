"""Builds the report of `thesaurus diff`: how two releases differ, and what that does to this catalogue."""

from msgspec import Struct

from opac_search.errors import EngineError
from opac_search.jobs.reports import release_effect as effects
from opac_search.jobs.reports.release_searches import ChangedSearches, changed_searches
from opac_search.stores import Stores
from opac_search.thesaurus.lookup.lexicon import Lexicon
from opac_search.thesaurus.lookup.thesauri import Thesauri
from opac_search.thesaurus.releases.vocabulary import Vocabulary
from opac_search.thesaurus.review.changes import Diff
from opac_search.thesaurus.review.diff import diff_releases


class ReleaseEffect(Struct):
    """What switching the release would change in this catalogue."""

    synonym_rules: effects.RuleChanges
    retired_in_use: list[effects.RetiredInUse]
    stale_rules: list[effects.StaleRule]
    stale_blocked_labels: list[str]
    stale_mappings: list[effects.StaleMapping]
    searches: ChangedSearches


class ReleaseReport(Diff):
    """The differences between two releases of a thesaurus, with their effect on this catalogue."""

    thesaurus: str
    old: str
    new: str
    language: str  # of the reader
    effect: ReleaseEffect


def release_report(stores: Stores, id: str, old: str, new: str, language: str) -> ReleaseReport:
    releases = stores.releases
    former, later = (releases.vocabulary(releases.find(id, version)) for version in (old, new))
    diff = diff_releases(former.concepts(), later.concepts())
    before, after = _lexicon_with(stores, former), _lexicon_with(stores, later)
    effect = ReleaseEffect(
        effects.rule_changes(before, after, id),
        effects.retired_in_use(diff.concepts.retired, before),
        list(effects.stale_rules(before, after)),
        effects.stale_blocks(before, after, former),
        effects.stale_mappings(diff, before, after),
        _searches(stores, diff, before, after, language),
    )
    return ReleaseReport(diff.concepts, diff.categories, diff.sub_thesauri, id, old, new, language, effect)


def _lexicon_with(stores: Stores, vocabulary: Vocabulary) -> Lexicon:
    live = stores.lexicon()
    vocabularies = live.vocabularies | {vocabulary.id: vocabulary}
    return Lexicon(Thesauri(vocabularies.values(), live.mapping_store), live.subject_usage, live.local)


def _searches(stores: Stores, diff: Diff, before: Lexicon, after: Lexicon, language: str) -> ChangedSearches:
    try:
        engine = stores.engine()
        engine.reload()
        return changed_searches(engine, diff.concepts, before, after, language)
    except EngineError as error:
        return ChangedSearches([], 0, 0, str(error))
