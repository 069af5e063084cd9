"""Reads, checks, previews and saves the local rules and blocked labels for the synonym editor."""

import hashlib
import re
import tempfile
from pathlib import Path

import msgspec
from msgspec import Struct

from opac_search.errors import InputError
from opac_search.jobs.locking import reporting_write_failures
from opac_search.jobs.releasing.blocked_pairs import rule_files_lock
from opac_search.storage.encoding import decode_text
from opac_search.storage.files import write_atomically
from opac_search.storage.home import Home
from opac_search.stores import Stores
from opac_search.thesaurus.lookup.lexicon import Lexicon
from opac_search.thesaurus.lookup.local_rules import NOT_SYNONYMS, LocalRules, read_local_rules
from opac_search.thesaurus.lookup.synonyms import compile_local_rules

_MOST_FAULTS = 20


class RuleTexts(Struct, frozen=True):
    """The texts of the two files. `edition` is their hash, by which a concurrent edit is noticed."""

    rules: str
    blocked: str

    @staticmethod
    def of(rules: str, blocked: str) -> "RuleTexts":
        """The texts with every line ended by LF; browsers send CR LF."""
        return RuleTexts(_with_line_feeds(rules), _with_line_feeds(blocked))

    @property
    def edition(self) -> str:
        return hashlib.sha256(msgspec.json.encode(self)).hexdigest()


class RuleError(Struct):
    """A faulty line in one of the editor's two fields."""

    field: str
    line: int
    message: str


class Preview(Struct):
    """Compiled rules, compared with the live ones."""

    added: list[str]
    removed: list[str]
    kept: list[str]
    blocked: list[str]
    blocked_pairs: list[str]


def _with_line_feeds(text: str) -> str:
    return "".join(f"{line}\n" for line in text.splitlines())


def read_texts(home: Home) -> RuleTexts:
    files = home.local_rules, home.blocked_labels
    return RuleTexts.of(
        *(decode_text(file.read_bytes(), str(file)) if file.exists() else "" for file in files)
    )


def save_texts(home: Home, texts: RuleTexts, edition: str) -> bool:
    """Saves both files. Returns False, and saves nothing, if they changed since `edition` was loaded."""
    with reporting_write_failures(home), rule_files_lock(home):
        if read_texts(home).edition not in (edition, texts.edition):
            return False
        home.local_rules.parent.mkdir(exist_ok=True)
        write_atomically(home.local_rules.resolve(), texts.rules.encode())
        write_atomically(home.blocked_labels.resolve(), texts.blocked.encode())
    return True


def check(texts: RuleTexts) -> LocalRules | list[RuleError]:
    """The parsed rules, or their errors.

    The parser stops at a faulty line, so that is blanked to find more.
    """
    lines = {"rules": texts.rules.splitlines(), "blocked": texts.blocked.splitlines()}
    faults: list[RuleError] = []
    with tempfile.TemporaryDirectory() as folder:
        while len(faults) < _MOST_FAULTS:
            for field, content in lines.items():
                Path(folder, field).write_text("\n".join(content), "utf-8")
            try:
                rules = read_local_rules(Path(folder, "rules"), Path(folder, "blocked"))
            except InputError as error:
                place = re.match(r".(rules|blocked), line (\d+): (.*)", str(error).removeprefix(folder))
                if not place:
                    raise
                faults.append(RuleError(place[1], int(place[2]), place[3]))
                lines[place[1]][int(place[2]) - 1] = ""
            else:
                return faults or rules
    return faults


def preview(stores: Stores, rules: LocalRules) -> Preview:
    live = stores.lexicon()
    edited = Lexicon(live.thesauri, stores.subject_usage, rules)
    before, after = set(compile_local_rules(live)), set(compile_local_rules(edited))
    blocked = sorted(f"{key}@{language}" if language else key for key, language in rules.blocked)
    pairs = sorted(map(NOT_SYNONYMS.join, rules.blocked_pairs))
    return Preview(sorted(after - before), sorted(before - after), sorted(after & before), blocked, pairs)
