"""Translates the English messages of jobs and checks for the admin pages.

They are recognised by their wording, since the job log stores them as text.
"""

import re

from opac_search.web.language import SOURCE_LANGUAGE, translator


def N_(message: str) -> str:
    """Marks a message for the translation files, under gettext's name for that."""
    return message


# `reason` is a message itself. `count` and `total` are numbers.
MESSAGES = (
    N_("a rule is `term, term, …` or `term => term, …`, but this is `%(line)s`"),
    N_("`%(text)s` has no letter or digit, so it cannot be searched"),
    N_("The pair “%(one)s” and “%(other)s” is not blocked."),
    N_("The source %(source)s is overdue: no refresh has succeeded yet."),
    N_("The source %(source)s is overdue: no refresh has succeeded since %(moment)s."),
    N_("The last refresh of %(source)s: %(reason)s"),
    N_("The outdated index was not rebuilt: %(reason)s"),
    N_("There is no search index that this version can use. Run `opac-search reindex`."),
    N_("The index was made from another state of the store. Run `opac-search reindex`."),
    N_("%(count)s changed records are not indexed yet. The next command that writes indexes them."),
    N_("The index has %(count)s records, the store %(total)s. Run `opac-search reindex`."),
    N_(
        "`suppress` or `hidden_locations` changed after %(count)s records were read. Run `opac-search "
        "records reread`."
    ),
    N_("`suppress` does not reach %(count)s records that have no original. Add them again."),
    N_("A change of the synonym sets has not ended. If none runs, run `opac-search synonyms build`."),
    N_("The local rules or blocked labels were edited. Run `opac-search synonyms build`."),
    N_(
        "The release has %(count)s error, so it was not made live. `opac-search thesaurus check FILE` "
        "lists them. Mend them, or use --force."
    ),
    N_(
        "The release has %(count)s errors, so it was not made live. `opac-search thesaurus check FILE` "
        "lists them. Mend them, or use --force."
    ),
    N_("No other release of %(id)s was live before, so there is none to go back to."),
    N_("%(id)s was switched in the meantime, so it was not rolled back."),
    N_(
        "The release has %(count)s labelled concepts, and the live one has %(total)s. Was the download "
        "cut off, or is a file missing? If it is right, use --force."
    ),
    N_("Another command is still writing to %(folder)s. Try again later."),
    N_("Cannot write to %(folder)s: %(error)s. Check the free disk space and the permissions."),
    N_("The job could not be started: %(error)s"),
    N_("The job's process died. Its output is in %(file)s."),
    N_("config.toml names no source %(source)s."),
    N_("%(name)s: is required"),
    N_("%(name)s: has no letter or digit"),
    N_("%(name)s: is the same term"),
    N_("%(file)s, line %(line)s: %(reason)s"),
)
_PLACE = re.compile(r"%\((\w+)\)s")
_NUMBERS = ("count", "total")


def _pattern(message: str) -> re.Pattern[str]:
    pieces = _PLACE.split(message)
    pattern = re.escape(pieces[0])
    for name, following in zip(pieces[1::2], pieces[2::2], strict=True):
        value = "[0-9][0-9,]*" if name in _NUMBERS else ".*?"
        pattern += f"(?P<{name}>{value}){re.escape(following)}"
    return re.compile(pattern)


_PATTERNS = {message: _pattern(message) for message in MESSAGES}


def translated_reason(text: str, language: str) -> tuple[str, str]:
    """The text in the language, and the language that it is then in. An unknown message stays English."""
    if language == SOURCE_LANGUAGE:
        return text, language
    words = translator(language)
    for message, pattern in _PATTERNS.items():
        if match := pattern.fullmatch(text):
            values = match.groupdict()
            for name in values.keys() & _NUMBERS:
                values[name] = words.number(int(values[name].replace(",", "")))
            if "reason" in values:
                values["reason"], inner_language = translated_reason(values["reason"], language)
                if inner_language != language and "line" in values:  # Only a file's name would be left.
                    break
            return words.gettext(message, **values), language
    return text, SOURCE_LANGUAGE
