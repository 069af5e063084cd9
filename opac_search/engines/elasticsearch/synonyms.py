"""Keeps the synonym sets that feed the search analyzers, for programs that query the index themselves."""

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from elasticsearch import ApiError, BadRequestError, Elasticsearch, NotFoundError, TransportError

from opac_search.engines.base import MAX_SYNONYM_RULES
from opac_search.engines.elasticsearch.connection import reason
from opac_search.engines.elasticsearch.definition import (
    SYNONYM_LANGUAGES,
    index_settings,
    shipped,
    synonym_set,
    with_inline_synonyms,
)
from opac_search.engines.elasticsearch.indices import Indices
from opac_search.errors import EngineError
from opac_search.storage.settings import ElasticsearchSettings

_FIRST_LABEL = re.compile(r"(?:\\.|(?!=>)[^,])*")

Rules = Mapping[str, Sequence[str]]
Expansions = dict[tuple[str, str], set[str]]  # by language and label


class SynonymPublisher(ABC):
    """Validates synonym rules and publishes them. After a failure the former ones are live."""

    def __init__(self, client: Elasticsearch, indices: Indices, settings: ElasticsearchSettings) -> None:
        self._client = client
        self._indices = indices
        self._settings = settings
        self._alias = settings.index

    def publish(self, rules: Rules) -> None:
        rules = {language: list(rules.get(language, [])) for language in SYNONYM_LANGUAGES}
        _check_sizes(rules)
        self._make_live(rules, self._validate(rules))

    @abstractmethod
    def settings_for_new_index(self) -> dict[str, Any]:
        """Index settings with which the search analyzers apply the published rules."""

    @abstractmethod
    def _make_live(self, rules: Rules, expected: Expansions) -> None: ...

    def _validate(self, rules: Rules) -> Expansions:
        """A live set skips bad rules silently, so a scratch index gets them first, with `lenient` off."""
        try:
            return self._try_on_scratch_index(rules)
        except BadRequestError as error:
            problem = self._explain_refusal(rules, error)
            raise EngineError(
                f"{self._settings.product} refused the synonyms, so the former ones stay: {problem}"
            ) from error

    def _try_on_scratch_index(self, rules: Rules) -> Expansions:
        with self._indices.draft(with_inline_synonyms(shipped("settings"), rules, lenient=False)) as scratch:
            return self._expansions(scratch, rules)

    def _explain_refusal(self, rules: Rules, error: BadRequestError) -> str:
        return reason(error)

    def _require_expansions(self, index: str, rules: Rules, expected: Expansions) -> None:
        if self._expansions(index, rules) != expected:
            raise EngineError(
                f"{self._settings.product} did not apply the new synonyms. Its log may say why."
            )

    def _expansions(self, index: str, rules: Rules) -> Expansions:
        """What the search analyzers make of a label from each end of each set."""
        expansions = {}
        for language, lines in rules.items():
            for rule in {*lines[:1], *lines[-1:]}:
                label = _FIRST_LABEL.findall(rule)[0]
                reply = self._client.indices.analyze(index=index, analyzer=f"{language}_synonyms", text=label)
                expansions[language, label] = {token["token"] for token in reply["tokens"]}
        return expansions


class SynonymsApi(SynonymPublisher):
    """Keeps the rules in sets of Elasticsearch's Synonyms API, which reloads the analyzers itself."""

    def settings_for_new_index(self) -> dict[str, Any]:
        self._create_missing()
        return index_settings(self._settings)

    def _make_live(self, rules: Rules, expected: Expansions) -> None:
        self._create_missing()
        former = {language: self._get(language) for language in rules}
        try:
            self._replace(rules)
            if self._indices.is_searchable():
                self._require_expansions(self._alias, rules, expected)
        except BaseException:
            with suppress(ApiError, TransportError):  # the first failure is the one to report
                self._replace(former)
            raise

    def _create_missing(self) -> None:
        for language in SYNONYM_LANGUAGES:
            try:
                self._client.synonyms.get_synonym(id=synonym_set(self._alias, language), size=1)
            except NotFoundError:
                self._put(language, [])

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
                f"There are {len(lines):,} synonym rules for '{language}', but a set "
                f"holds {MAX_SYNONYM_RULES:,}. Nothing was published."
            )
