import ast
from itertools import combinations
from pathlib import Path

import pytest

import opac_search
from opac_search.text.languages import REGISTERED, from_all_languages, language, languages_for

SOURCE = Path(opac_search.__file__).parent
LISTED_WORDS = frozenset(from_all_languages(lambda rules: rules.stop_words | rules.common_words))


def word_lists(source):
    """The lines of texts and collections that have five words or more, nearly all of them stop words."""
    lines = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            words = node.value.split()
        elif isinstance(node, ast.Tuple | ast.List | ast.Set):
            words = [getattr(element, "value", None) for element in node.elts]
        else:
            continue
        if len(words) >= 5 and sum(word in LISTED_WORDS for word in words) >= 0.9 * len(words):
            lines.append(node.lineno)
    return lines


def test_a_list_of_stop_words_is_told_from_a_sentence():
    source = (
        'A = "the a an der die das"\nB = {"und", "oder", "and", "or", "of"}\nC = "it is not in the index"'
    )
    assert word_lists(source) == [1, 2]


def test_only_the_languages_list_stop_words():
    found = []
    for path in SOURCE.rglob("*.py"):
        if path.parent != SOURCE / "text" / "languages":
            found += [f"{path}:{line}" for line in word_lists(path.read_text(encoding="utf-8"))]
    assert found == []


@pytest.mark.parametrize("rules", REGISTERED, ids=lambda rules: rules.code)
def test_a_language_is_found_by_its_code_and_its_rules_fit_together(rules):
    assert language(rules.code) is rules
    assert languages_for(rules.code) == (rules,)
    assert "" in rules.endings
    assert rules.function_words <= rules.stop_words
    assert {kind for _, kind in rules.operators} <= {"and", "or", "not"}


def test_no_two_languages_share_a_marker():
    markers = [rules.marker_words | rules.marker_prefixes for rules in REGISTERED]
    assert all(one.isdisjoint(other) for one, other in combinations(markers, 2))


@pytest.mark.parametrize("code", ["", "xx"])
def test_an_unregistered_language_has_no_rules_of_its_own(code):
    assert language(code).singular("Häuser") == "Häuser"
    assert not language(code).writes_compounds
    assert languages_for(code) == REGISTERED
