"""The OpenSearch dialect: where OpenSearch differs from Elasticsearch, in synonyms and in scores."""

from typing import Any

from elasticsearch import BadRequestError

from opac_search.engines.elasticsearch.connection import reason
from opac_search.engines.elasticsearch.definition import (
    SYNONYM_LANGUAGES,
    index_settings,
    with_inline_synonyms,
)
from opac_search.engines.elasticsearch.engine import ElasticsearchEngine
from opac_search.engines.elasticsearch.nodes import OpenSearchNode
from opac_search.engines.elasticsearch.synonyms import Expansions, Rules, SynonymPublisher
from opac_search.engines.rules import BM25_K1


class InlineSynonyms(SynonymPublisher):
    """Keeps the rules in the settings of the index, as OpenSearch has no Synonyms API.

    An open index cannot change its analyzers. So a clone gets the new rules, and the alias moves to it.
    """

    def settings_for_new_index(self) -> dict[str, Any]:
        return with_inline_synonyms(index_settings(self._settings), self._published(), lenient=True)

    def _make_live(self, rules: Rules, expected: Expansions) -> None:
        if rules == self._published():
            self._indices.allow_writes()
        elif self._indices.is_searchable():
            changes = {f"analysis.filter.synonyms_{name}.synonyms": rules[name] for name in rules}
            with self._indices.clone(changes) as clone:
                self._require_expansions(clone, rules, expected)
                self._indices.switch_to(clone)
        else:
            # An empty index without the alias holds the rules for the next rebuild.
            settings = with_inline_synonyms(index_settings(self._settings), rules, lenient=True)
            with self._indices.draft(settings) as holder:
                self._indices.keep(holder)

    def _explain_refusal(self, rules: Rules, error: BadRequestError) -> str:
        """OpenSearch names a bad rule only in its log, so the set is halved until the rule is found."""
        for language, suspects in rules.items():
            if "synonyms" in reason(error) and self._is_refused({language: suspects}):
                while len(suspects) > 1:
                    first, second = suspects[: len(suspects) // 2], suspects[len(suspects) // 2 :]
                    suspects = first if self._is_refused({language: first}) else second
                return f"{reason(error)}, at the rule: {''.join(suspects)}"
        return reason(error)

    def _is_refused(self, rules: Rules) -> bool:
        try:
            self._try_on_scratch_index(rules)
        except BadRequestError:
            return True
        return False

    def _published(self) -> Rules:
        filters = {}
        if index := self._alias if self._indices.is_searchable() else self._indices.newest():
            [found] = self._client.indices.get_settings(index=index).values()
            filters = found["settings"]["index"]["analysis"]["filter"]
        return {name: filters.get(f"synonyms_{name}", {}).get("synonyms", []) for name in SYNONYM_LANGUAGES}


class OpenSearchEngine(ElasticsearchEngine):
    """A catalogue's index behind an alias in an OpenSearch cluster."""

    _node_class = OpenSearchNode
    _publisher_class = InlineSynonyms

    def _score_scale(self) -> float:
        """OpenSearch 3, the first on Lucene 10, leaves the factor k1 + 1 out of BM25."""
        lucene = self._connection.for_readers.info()["version"]["lucene_version"]
        return 1 / (BM25_K1 + 1) if int(lucene.partition(".")[0]) >= 10 else 1.0

    def _prepare_write(self) -> None:
        """A job that was killed while it cloned the index has left it read-only."""
        self._indices.allow_writes()
