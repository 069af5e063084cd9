import pytest
from hypothesis import given
from hypothesis import strategies as st

from opac_search.subjects.notations import notation_key, notation_label, notation_path


@pytest.mark.parametrize(
    ("scheme", "notation", "classes"),
    [
        ("ddc", "338.8/7", ["300", "330", "338", "338.8", "338.87"]),
        ("ddc", "338.09", ["300", "330", "338", "338.09"]),
        ("ddc", "004#DNB", ["000", "004"]),
        ("DDC", "300", ["300"]),
        ("bk", "83.61", ["83", "83.61"]),
        ("bk", "83.00", ["83"]),
        ("rvk", "QP 610", ["Q", "QP", "QP 610"]),
        ("rvk", "ST 250 P99", ["S", "ST", "ST 250", "ST 250 P99"]),
        ("rvk", "LC 100-LC 200", ["L", "LC", "LC 100"]),
        ("sdnb", "621.3", ["6", "621.3"]),
        ("local", "10.060", ["10", "10.060"]),
        *[("ddc", junk, []) for junk in ("", "22", "L", "POL011000", "16.5p", "1234")],
        *[("sdnb", junk, []) for junk in ("4", "33", "547.2", "TEC021000", "k")],
        ("bk", "Ausbildung", []),
        ("rvk", "Wirtschaft", []),
    ],
)
def test_paths(scheme, notation, classes):
    assert notation_path(scheme, notation) == tuple(f"{scheme.lower()}:{name}" for name in classes)


@pytest.mark.parametrize(
    ("typed", "key"),
    [
        ("ddc:33", "ddc:330"),
        ("ddc:3*", "ddc:300"),
        ("ddc:005.1 22", "ddc:005.1"),
        ("ddc:150'.92'2", "ddc:150.922"),
        ("ddc:070.43094322gerDNB", "ddc:070.430943"),
        ("ddc:658.15 / 5", "ddc:658.155"),
        ("ddc:810/820", "ddc:810"),
        ("ddc:330.0", "ddc:330"),
        ("RVK:qp610", "rvk:QP 610"),
        ("sdnb:3", "sdnb:3"),
        ("sdnb:k", "sdnb:K"),
        ("local:v.16", "local:V.16"),
    ],
)
def test_keys(typed, key):
    assert notation_key(*typed.split(":")) == key


@given(st.sampled_from(["ddc", "bk", "rvk", "sdnb", "local"]), st.text("0123./' QPa-", max_size=12))
def test_every_class_on_a_path_can_be_asked_for(scheme, notation):
    path = notation_path(scheme, notation)
    assert tuple(notation_key(*key.split(":", 1)) for key in path) == path


def test_labels():
    assert notation_label("ddc:330", "de") == "DDC 330 Wirtschaft"
    assert notation_label("ddc:900", "en") == "DDC 900 History and geography"
    assert notation_label("ddc:338", "de") == "DDC 338"
    assert notation_label("local:330", "de") == "LOCAL 330"
