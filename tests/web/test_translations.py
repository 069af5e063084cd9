import re
from pathlib import Path

import pytest
from babel.messages.extract import extract_from_dir
from babel.messages.pofile import read_po

import opac_search.web
from opac_search.web.language import LANGUAGES, SOURCE_LANGUAGE, translator

WEB = Path(opac_search.web.__file__).parent


def forms(message):
    return (message,) if isinstance(message, str) else tuple(message)


def places(text):
    return set(re.findall(r"%\(\w+\)s|%", text))


@pytest.mark.parametrize("language", sorted(LANGUAGES.keys() - {SOURCE_LANGUAGE}))
def test_every_message_has_one_translation_and_none_is_left_over(language):
    methods = [("**.py", "python"), ("**.html", "jinja2")]
    found = [*extract_from_dir(WEB, methods, {"**.html": {"silent": "false"}})]
    found += extract_from_dir(WEB.parent / "index", methods)  # the titles of the facets
    used = [forms(message) for _, _, message, _, _ in found]
    translated = []
    for file in (WEB / "translations" / language).glob("*.po"):
        with file.open("rb") as stream:
            translated += [message for message in read_po(stream, abort_invalid=True) if message.id]
    assert sorted(forms(message.id) for message in translated) == sorted(set(used))
    for message in translated:
        assert not message.fuzzy
        for original, translation in zip(forms(message.id), forms(message.string), strict=True):
            assert translation, original
            assert places(translation) == places(original)


def test_counts_are_written_as_the_language_writes_them():
    forms = ("%(count)s result", "%(count)s results")
    assert translator("de").ngettext(*forms, 1234) == "1.234 Treffer"
    assert translator("en").ngettext(*forms, 1234) == "1,234 results"
    assert [translator("de").number(value) for value in (-1234567, 0, 1234.5)] == [
        "-1.234.567",
        "0",
        "1.234,5",
    ]
    assert translator("en").ngettext(*forms, 1) == "1 result"
