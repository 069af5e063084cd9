import ast
import re
from pathlib import Path

import opac_search
from opac_search.web.admin import reasons
from opac_search.web.admin.reasons import MESSAGES, translated_reason


def test_every_translated_message_is_still_worded_so_in_the_source():
    strings = []
    for file in set(Path(opac_search.__file__).parent.rglob("*.py")) - {Path(reasons.__file__)}:
        nodes = ast.walk(ast.parse(file.read_text("utf-8")))
        strings += [str(node.value) for node in nodes if isinstance(node, ast.Constant)]
    source = "\n".join(strings)
    for message in MESSAGES:
        # Some messages are put together at these words.
        for piece in re.split(r"%\(\w+\)s:?| errors?(?=,)| yet| since", message):
            assert piece.strip() in source, message


def test_numbers_and_inner_reasons_are_translated_and_the_unknown_stays_english():
    inner = "The index has 1,234 records, the store 5. Run `opac-search reindex`."
    text, language = translated_reason(f"The last refresh of a: {inner}", "de")
    assert (text[:61], language) == ("Die letzte Aktualisierung von a: Der Index hat 1.234 Titel, d", "de")
    for unknown in ("100% odd", "a.txt, line 3: odd"):
        assert translated_reason(unknown, "de") == (unknown, "en")
