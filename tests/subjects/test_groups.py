import pytest

from opac_search.records.model import Notation
from opac_search.subjects.groups import GROUPS, group_of_ddc, groups_of, with_ancestors
from opac_search.thesaurus.readers import read_thesaurus


@pytest.mark.parametrize(
    ("ddc", "group"),
    [
        ("621.4", "620"),
        ("621.3/81", "621.3"),
        ("621.46", "621.3"),
        ("625.1", "624"),
        ("625.19", "620"),
        ("333.79", "333.7"),
        ("943.087", "943"),
        ("943.6", "940"),
        ("914.36", "910"),
        ("040", None),
        ("33", None),
    ],
)
def test_ranges(ddc, group):
    assert group_of_ddc(ddc) == group


def test_a_record_gets_only_real_groups():
    stated = [("sdnb", "B"), ("sdnb", "4"), ("sdnb", "330"), ("ddc", "338"), ("ddc", "005"), ("local", "510")]
    groups = groups_of(Notation(*entry) for entry in stated)
    assert groups == ("004", "330", "B")
    assert with_ancestors(groups) == ("0", "004", "3", "330", "B")


def test_the_table_agrees_with_the_published_one(shared_data):
    published = read_thesaurus([shared_data / "classifications" / "sdnb.ttl"])
    assert {uri.rpartition("/")[2] for uri in published.concepts} == set(GROUPS)
    assert len(published.mappings) > 100
    for mapping in published.mappings:
        assert group_of_ddc(mapping.target.removeprefix("ddc:")) == mapping.source.rpartition("/")[2]
