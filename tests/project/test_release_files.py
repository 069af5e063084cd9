"""The changelog and the pinned versions agree with pyproject.toml."""

import re
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
DECLARED = [*PROJECT["dependencies"], *PROJECT["optional-dependencies"]["dev"]]
LINES = (ROOT / "constraints.txt").read_text("utf-8").splitlines()
PINS = [line for line in LINES if not line.startswith("#")]


def pinned_versions(name):
    """There is more than one where platforms or Python versions differ."""
    pins = [pin for pin in map(Requirement, PINS) if pin.name == canonicalize_name(name)]
    return [str(pin.specifier).removeprefix("==") for pin in pins]


def test_the_changelog_starts_with_this_version():
    headings = re.findall(r"^## (.+)$", (ROOT / "CHANGELOG.md").read_text("utf-8"), re.MULTILINE)
    assert headings[0] == PROJECT["version"]


@pytest.mark.parametrize("declared", DECLARED)
def test_a_dependency_is_pinned_within_its_range(declared):
    requirement = Requirement(declared)
    versions = pinned_versions(requirement.name)
    assert versions, "run `make constraints`"
    assert all(version in requirement.specifier for version in versions), "run `make constraints`"


def test_the_constraints_are_exact_versions_and_nothing_else():
    assert [pin for pin in PINS if not re.fullmatch(r"[\w.-]+==[\w.]+( ; [^/]+)?", pin)] == []
