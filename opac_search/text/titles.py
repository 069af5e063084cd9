"""The main title of a record, and the key under which a typed title finds it."""

import re
from collections.abc import Sequence

from opac_search.text.languages import from_all_languages
from opac_search.text.words import exact_key

# Cataloguers put a space before these marks. A title's own colon has none.
_CATALOGUED_SUBTITLE = re.compile(r" [:;/=] ")
_SUBTITLE = re.compile(r"[:?!] | [-–—] ")
_ARTICLES = frozenset(from_all_languages(lambda rules: rules.leading_articles))


def main_title(title: str) -> str:
    """The title without its subtitle."""
    mark = _CATALOGUED_SUBTITLE.search(title) or _SUBTITLE.search(title)
    return title[: mark.start()] if mark else title


def title_key(title: str) -> str:
    """A key that ignores the title's case, punctuation and leading article."""
    return " ".join(without_article(exact_key(title).split()))


def without_article(words: Sequence[str]) -> tuple[str, ...]:
    """The words, which are in lower case, without a leading article."""
    return tuple(words[1:] if len(words) > 1 and words[0] in _ARTICLES else words)
