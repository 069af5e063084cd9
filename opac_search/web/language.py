"""The reader's language and its translations, kept apart from any that a host app has set up."""

from contextlib import suppress
from functools import cache
from importlib.resources import files
from io import BytesIO

from babel import Locale
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po
from babel.numbers import get_group_symbol
from babel.support import Translations
from flask import request

from opac_search.errors import ParameterError
from opac_search.search.request import read_language
from opac_search.text.cleaning import clean

LANGUAGES = {"de": "Deutsch", "en": "English"}
SOURCE_LANGUAGE = "en"


def chosen_language() -> str | None:
    """The language that the URL names. A bad value is a ParameterError."""
    return read_language({"lang": [clean(value) for value in request.args.getlist("lang")]})


def usable_chosen_language() -> str | None:
    """The language that the URL names, or None if that is invalid, so that an error page can be shown."""
    with suppress(ParameterError):
        return chosen_language()
    return None


def preferred_language() -> str:
    accepted = (tag[:2].lower() for tag, quality in request.accept_languages if quality > 0)
    return next((code for code in accepted if code in LANGUAGES), SOURCE_LANGUAGE)


class MessageTranslator:
    """Translates the pages' messages into one language, as plain text. Values fill `%(name)s`."""

    def __init__(self, language: str) -> None:
        self._locale = Locale(language)
        self._translations = Translations() if language == SOURCE_LANGUAGE else _load(language)
        self._group_symbol = get_group_symbol(self._locale)

    def gettext(self, message: str, **values: object) -> str:
        return self._translations.gettext(message) % values

    def ngettext(self, singular: str, plural: str, count: int, **values: object) -> str:
        """Translates a message with a plural form. The count fills `%(count)s`."""
        return self._translations.ngettext(singular, plural, count) % {"count": self.number(count), **values}

    def number(self, value: float) -> str:
        if isinstance(value, int):  # A page has dozens of counts, and Babel is slow.
            return f"{value:,}".replace(",", self._group_symbol)
        return self._locale.decimal_formats[None].apply(value, self._locale)  # type: ignore[no-any-return]


@cache
def translator(language: str) -> MessageTranslator:
    return MessageTranslator(language)


def _load(language: str) -> Translations:
    """Compiles the .po files in memory, so that there is no build step and no stale .mo file."""
    translations = Translations()
    for file in sorted(files(__package__).joinpath("translations", language).iterdir(), key=str):
        if file.name.endswith(".po"):
            compiled = BytesIO()
            write_mo(compiled, read_po(BytesIO(file.read_bytes()), locale=language))
            compiled.seek(0)
            translations.merge(Translations(compiled))
    return translations
