"""Which records share a work key."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from opac_search.index.works import work_key
from opac_search.records.model import Record
from opac_search.records.store import StoredRecord

BOOK = {"title": "Ölhydraulik", "authors": ("Müller, Hans",), "language": "de", "type": "book"}
LONG = "Neue Wege der angewandten Physik"
ANONYMOUS = {"authors": (), "publisher": "Quellverlag"}


def keys(one, other):
    """Each is a title, or the fields that differ from `BOOK`. The years differ too."""
    for number, fields in enumerate((one, other), 1):
        fields = {"title": fields} if isinstance(fields, str) else fields
        record = Record(**{"id": "x", "year": 2000 + number, **BOOK, **fields})
        yield work_key(StoredRecord(number=number, source="main", record=record))


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ({}, "OELHYDRAULIK."),
        ({}, "Die Öl-Hydraulik"),
        ({}, "Ölhydraulik, 2. Aufl."),
        ({}, "Ölhydraulik (3., völlig neu bearb. Auflage)"),
        ({}, "Ölhydraulik : second edition"),
        ({}, "Ölhydraulik : mit 61 Tabellen"),
        ({}, "Ölhydraulik / von Hans Müller"),
        ("Ölhydraulik: eine Einführung", "Ölhydraulik : Grundlagen und Anwendungen"),
        (LONG, f"{LONG} : was Messungen heute leisten"),
        ({}, {"authors": ("Mueller, H.",)}),
        ({}, {"authors": ("Quellverlag", "Müller, Hans"), "type": "thesis"}),
        ({"authors": ("Abt, Eva", "Zorn, Udo")}, {"authors": ("Zorn, U.", "Abt, E.")}),
        ("Analysis II", {"title": "Analysis", "volume": "Bd. 2"}),
        ("Analysis / Hans Müller ; Bd. 2: Integrale", "Analysis : Band 2: Integrale"),
        ({"title": LONG, **ANONYMOUS}, {"title": LONG, **ANONYMOUS}),
    ],
)
def test_editions_go_together(one, other):
    assert len(set(keys(one, other))) == 1


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ({"volume": "1"}, {"volume": "2"}),
        ({}, {"volume": "1"}),
        ("Analysis I", "Analysis II"),
        (f"{LONG} : Band 1: Grundlagen", f"{LONG} : Band 2: Grundlagen"),
        (f"{LONG} : Grundlagen, Teil A", f"{LONG} : Grundlagen, Teil B"),
        (f"{LONG} : Grundlagen. Erster Band", f"{LONG} : Grundlagen. Zweiter Band"),
        (f"{LONG} / Hans Müller ; 1", f"{LONG} / Hans Müller ; 2"),
        (f"{LONG} / Hans Müller ; [3]: Optik", f"{LONG} / Hans Müller ; [4]: Optik"),
        (f"{LONG} / Hans Müller ; Vol. 1", f"{LONG} / Hans Müller ; Vol. 2"),
        (f"{LONG} / hrsg. von Hans Müller. Bd. 1", f"{LONG} / hrsg. von Hans Müller. Bd. 2"),
        ("Quellcode - Application Guide", "Quellcode - Learning Guide"),
        ("Mechanik : Statik", "Mechanik : Dynamik"),
        ("Mechanik : Grundlagen der Statik", "Mechanik : Grundlagen der Dynamik"),
        (f"{LONG} : Transport", f"{LONG} : Kinetik"),
        (LONG, f"{LONG} - das Übungsbuch für Studierende"),
        ("Programmieren in C", "Programmieren in C++"),
        ("Ein- / Ausgabe", "Ein- / Ausfuhr"),
        ({}, {"authors": ("Müller, Peter",)}),
        ({}, {"language": "en"}),
        ({"year": 2000}, {"year": 2000, "type": "article"}),
        ({}, {"type": "video"}),
        ({"type": "conference"}, {"type": "conference"}),
        (f"{LONG} : 4th workshop on methods", f"{LONG} : 5th workshop on methods"),
        ({"title": "Jahresbericht", "year": 2000, **ANONYMOUS},) * 2,
        ({"title": "Proceedings", "year": 2000, **ANONYMOUS},) * 2,
        ({"title": "Annual report", "authors": ("Quellbank",)},) * 2,
        ({"title": "Philosophie", **ANONYMOUS},) * 2,
        ({"title": f"{LONG}: Peru", "authors": ("OECD",)}, {"title": f"{LONG}: Polen", "authors": ("OECD",)}),
        ("...", "..."),
    ],
)
def test_different_works_stay_apart(one, other):
    assert len(set(keys(one, other))) == 2


@given(st.text(), st.lists(st.text(), max_size=2))
def test_any_record_has_a_key_that_the_engines_can_hold(title, authors):
    assert all(0 <= key < 2**62 for key in keys({"title": title, "authors": tuple(authors)}, {}))
