"""Every link in the manual leads somewhere, and every page can be reached."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "benchmarks" / "README.md", *sorted(DOCS.rglob("*.md"))]
SOURCE_FOLDERS = (".ci", "benchmarks", "index_mappings", "opac_search", "synonyms", "tests")


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.DOTALL | re.MULTILINE)


def anchors(page):
    """As GitHub makes them. A repeated heading is reached by its first only."""
    headings = re.findall(r"^#+ (.+)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def relative_links(page):
    return [link for link in re.findall(r"\]\(([^)\s]+)\)", prose(page)) if "://" not in link]


def target_of(link, page):
    path = link.partition("#")[0]
    return (page.parent / path).resolve() if path else page


def leads_somewhere(link, page):
    target, anchor = target_of(link, page), link.partition("#")[2]
    return target.exists() and (not anchor or anchor in anchors(target))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_and_anchors_exist(page):
    assert [link for link in relative_links(page) if not leads_somewhere(link, page)] == []


def test_the_index_lists_every_page():
    index = DOCS / "README.md"
    listed = {target_of(link, index) for link in relative_links(index)}
    assert set(DOCS.rglob("*.md")) - listed == {index}


def test_pages_that_the_source_names_exist():
    files = [*ROOT.iterdir(), *(path for folder in SOURCE_FOLDERS for path in (ROOT / folder).rglob("*"))]
    named = {
        (path.relative_to(ROOT).as_posix(), link)
        for path in files
        if path.is_file() and path.suffix != ".pyc"
        for link in re.findall(r"(?<![\w/])docs/[\w/-]+\.\w+(?:#[\w-]+)?", path.read_text("utf-8", "replace"))
    }
    assert named
    assert {(file, link) for file, link in named if not leads_somewhere(link, ROOT / "README.md")} == set()
