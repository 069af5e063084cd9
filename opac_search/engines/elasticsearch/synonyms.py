"""Keeps the synonym sets that feed the search analyzers, for programs that query the index themselves."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress

from elasticsearch import ApiError, BadRequestError, Elasticsearch, NotFoundError, TransportError

from opac_search.engines.base import MAX_SYNONYM_RULES
from opac_search.engines.elasticsearch.connection import reason
from opac_search.engines.elasticsearch.definition import (
    SYNONYM_LANGUAGES,
    shipped,
    synonym_filter,
    synonym_set,
)
from opac_search.engines.elasticsearch.indices import Indices
from opac_search.errors import EngineError

_FIRST_LABEL = re.compile(r"(?:\\.|(?!=>)[^,])*")

Rules = Mapping[str, Sequence[str]]
_Expansions = dict[tuple[str, str], set[str]]  # by language and label


class SynonymPublisher:
    """Validates synonym rules, publishes them, and restores the former ones after a failure."""

    def __init__(self, client: Elasticsearch, indices: Indices, alias: str) -> None:
        self._client = client
        self._indices = indices
        self._alias = alias

    def create_missing(self) -> None:
        for language in SYNONYM_LANGUAGES:
            try:
                self._client.synonyms.get_synonym(id=synonym_set(self._alias, language), size=1)
            except NotFoundError:
                self._put(language, [])

    def publish(self, rules: Rules) -> None:
        rules = {language: rules.get(language, []) for language in SYNONYM_LANGUAGES}
        _check_sizes(rules)
        expected = self._validate(rules)
        self.create_missing()
        former = {language: self._get(language) for language in rules}
        try:
            self._replace(rules)
            if self._indices.is_searchable() and self._expansions(self._alias, rules) != expected:
                raise EngineError("Elasticsearch did not apply the new synonyms. Its log may say why.")
        except BaseException:
            with suppress(ApiError, TransportError):  # the first failure is the one to report
                self._replace(former)
            raise

    def _validate(self, rules: Rules) -> _Expansions:
        """A live set skips bad rules silently, so a scratch index gets them first, with `lenient` off."""
        settings = shipped("settings")
        for language in rules:
            definition = synonym_filter(settings, language)
            del definition["synonyms_set"]
            definition |= {"synonyms": list(rules[language]), "lenient": False}
        try:
            with self._indices.draft(settings) as scratch:
                return self._expansions(scratch, rules)
        except BadRequestError as error:
            raise EngineError(
                f"Elasticsearch refused the synonyms, so the former ones stay: {reason(error)}"
            ) from error

    def _expansions(self, index: str, rules: Rules) -> _Expansions:
        """What the search analyzers make of a label from each end of each set."""
        expansions = {}
        for language, lines in rules.items():
            for rule in {*lines[:1], *lines[-1:]}:
                label = _FIRST_LABEL.findall(rule)[0]
                reply = self._client.indices.analyze(index=index, analyzer=f"{language}_synonyms", text=label)
                expansions[language, label] = {token["token"] for token in reply["tokens"]}
        return expansions

    def _replace(self, rules: Rules) -> None:
        for language, lines in rules.items():
            self._put(language, lines)
        self._client.indices.clear_cache(index=self._alias, request=True, ignore_unavailable=True)

    def _get(self, language: str) -> list[str]:
        reply = self._client.synonyms.get_synonym(
            id=synonym_set(self._alias, language), size=MAX_SYNONYM_RULES
        )
        return [rule["synonyms"] for rule in reply["synonyms_set"]]

    def _put(self, language: str, rules: Sequence[str]) -> None:
        entries = [{"id": f"{n:05}", "synonyms": rule} for n, rule in enumerate(rules)]
        self._client.synonyms.put_synonym(id=synonym_set(self._alias, language), synonyms_set=entries)


def _check_sizes(rules: Rules) -> None:
    for language, lines in rules.items():
        if len(lines) > MAX_SYNONYM_RULES:
            raise EngineError(
                f"There are {len(lines):,} synonym rules for '{language}', but a set of Elasticsearch "
                f"holds {MAX_SYNONYM_RULES:,}. Nothing was published."
            )
