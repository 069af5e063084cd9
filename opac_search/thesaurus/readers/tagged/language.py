"""Guesses whether a list in tagged text is German or English."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import PurePath

from opac_search.text.languages.codes import language_named
from opac_search.thesaurus.readers.tagged.layout import TaggedTerm
from opac_search.thesaurus.readers.tagged.tags import LANGUAGES

_SIGNS = {
    "de": re.compile(r"[äöüß]|sch|(?:ung|ungen|heit|keit|bau|werk|stoff|such)\b|\b(?:und|der|des|von)\b"),
    "en": re.compile(r"(?:ing|ings|ity|ment|ness|al|ics|ure|ures|[^aeiou]y)\b|\b(?:and|of|the|th)|sh|ea|ou"),
}


def language_of(name: str, records: Sequence[TaggedTerm]) -> str:
    """The list's language, from the file's name, else its words, else its tags. Empty if nothing tells."""
    for word in reversed(re.findall("[a-z]+", PurePath(name).name.lower())):
        code = language_named(word) or ""
        if code in _SIGNS:
            return code
    tags = {field.tag for record in records for field in record.fields}
    if "DT" in tags:
        return "en"
    terms = [record.term.lower() for record in records if not record.is_translation]
    votes = Counter(code for term in terms for code, sign in _SIGNS.items() if sign.search(term))
    # English lists of FINDEX may have German tags, but German nouns never start small.
    votes["en"] += sum(record.term.islower() for record in records if not record.is_translation) // 2
    return _clear_winner(votes) or _clear_winner(Counter(LANGUAGES.get(tag, "") for tag in tags))


def _clear_winner(votes: Counter[str]) -> str:
    return "de" if votes["de"] > 2 * votes["en"] else "en" if votes["en"] > 2 * votes["de"] else ""
