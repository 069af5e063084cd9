"""Loads a synonym file into an embedded Solr, with the manual's field type, and searches by its rules.

Needs Java 17 and Maven. Exits with 1 if a search goes wrong.
"""

import argparse
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
SAMPLE = ROOT / "synonyms/sample.txt"
SHOWN_FAILURES = 15

# VuFind searches fields with synonyms beside fields without, and its schema has the version 1.2.
SCHEMA = """<schema name="check" version="1.2">
  {field_type}
  <fieldType name="string" class="solr.StrField"/>
  <fieldType name="plain" class="solr.TextField">
    <analyzer>
      <tokenizer class="solr.ICUTokenizerFactory"/><filter class="solr.ICUFoldingFilterFactory"/>
    </analyzer>
  </fieldType>
  <field name="group" type="string" indexed="true" stored="false"/>
  <field name="title" type="text" indexed="true" stored="true"/>
  <field name="plain" type="plain" indexed="true" stored="false"/>
</schema>"""
CONFIG = """<config>
  <luceneMatchVersion>9.12</luceneMatchVersion>
  <schemaFactory class="ClassicIndexSchemaFactory"/>
  <requestHandler name="/select" class="solr.SearchHandler"/>
</config>"""


@dataclass
class Case:
    """A query, with the titles that it must find and those that it must not."""

    query: str
    found: list[str]
    not_found: list[str]


SAMPLE_CASES = [
    Case("Mindestlohn", ["Minimum wages in Europe"], ["Minimum tillage", "The minimum a wage can buy"]),
    Case("minimum wage", ["Der Mindestlohn"], ["Der Lohn"]),
    Case("Mindestlohn Armut", ["Poverty and the minimum wage"], ["Minimum wages", "Poverty"]),
    Case("minimum wage poverty", ["Armut trotz Mindestlohn"], ["Mindestlohn", "Armut"]),
    Case("Handelsbilanz", ["The balance of trade"], ["Trade and work-life balance"]),
    Case("balance of trade", ["Die Handelsbilanz"], []),
    Case("VAT", ["Die Mehrwertsteuer", "VAT fraud"], []),
    Case("Mehrwertsteuer", ["Value added tax"], ["A vat of wine"]),
    Case("E-Commerce", ["Onlinehandel", "E-commerce"], []),
    Case("e commerce", ["Onlinehandel"], []),
    Case("Onlinehandel", ["E-Commerce today"], ["Commerce today"]),
    Case("Ölpreis", ["The oil price"], []),
    Case("O\u0308lpreis", ["The oil price"], []),
    Case("oil price", ["Der Ölpreis", "Der O\u0308lpreis"], []),
    Case("Außenhandel", ["Foreign trade"], []),
    Case("foreign trade", ["Außenhandel", "Aussenhandel"], []),
    Case('"minimum wage"', ["Der Mindestlohn", "Minimum wage"], ["Wage minimum"]),
    Case('"minimum wage policy"', ["Minimum wage policy", "Wage floor policy"], ["Policy on minimum wage"]),
    Case(
        '"real gross domestic product growth"', ["Real gross domestic product growth", "Real GDP growth"], []
    ),
]


def rule_cases(synonyms: Path) -> Iterator[Case]:
    """Each term on the left of a rule must find all that the rule leads to, as words and as a phrase."""
    for line in synonyms.read_text("utf-8").splitlines():
        if not line or line.startswith("#"):
            continue
        left, _, right = line.partition(" => ")
        titles = (right or left).split(", ")
        for term in left.split(", "):
            escaped = re.sub(r"([^\w\s])", r"\\\1", term)
            yield Case(escaped, titles, [])
            yield Case(f'"{escaped}"', titles, [])


def documented_field_type() -> str:
    page = (ROOT / "docs/integrator/own-opac.md").read_text("utf-8")
    return page[page.index("<fieldType") : page.index("</fieldType>")] + "</fieldType>"


def write_core(home: Path, synonyms: Path, field_type: str) -> None:
    conf = home / "check/conf"
    conf.mkdir(parents=True)
    (home / "solr.xml").write_text("<solr/>")
    (home / "check/core.properties").touch()
    (conf / "schema.xml").write_text(SCHEMA.format(field_type=field_type), "utf-8")
    (conf / "solrconfig.xml").write_text(CONFIG)
    (conf / "protwords.txt").touch()
    shutil.copyfile(synonyms, conf / "synonyms.txt")


def search(home: Path, libraries: Path, cases: list[Case]) -> list[list[str]]:
    """The titles that each case finds. Cases with the same titles share a group, and search only that."""
    groups: dict[tuple[str, ...], int] = {}
    with (home / "queries.tsv").open("w", encoding="utf-8") as file:
        for case in cases:
            group = groups.setdefault((*case.found, *case.not_found), len(groups))
            file.write(f"{group}\t{case.query}\n")
    with (home / "titles.tsv").open("w", encoding="utf-8") as file:
        for titles, group in groups.items():
            file.writelines(f"{group}\t{title}\n" for title in titles)
    java = ["java", f"-Dsolr.install.dir={home}", "-cp", f"{libraries}/*", str(HERE / "Search.java")]
    subprocess.run([*java, str(home)], check=True)
    return [line.split("\t") for line in (home / "hits.tsv").read_text("utf-8").splitlines()]


def failures(cases: list[Case], answers: list[list[str]]) -> Iterator[str]:
    for case, hits in zip(cases, answers, strict=True):
        missed = [title for title in case.found if title not in hits]
        wrong = [title for title in case.not_found if title in hits]
        if hits[0].startswith("ERROR "):
            yield f"{case.query}: {hits[0]}"
        elif missed or wrong:
            yield f"{case.query}: misses {missed}, wrongly finds {wrong}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("synonyms", type=Path, nargs="?", default=SAMPLE, help="by default the sample's")
    parser.add_argument("--field-type", type=Path, help="a file with another <fieldType name='text'>")
    parser.add_argument("--libraries", type=Path, default=Path(tempfile.gettempdir(), "opac-solr-9.10.1"))
    options = parser.parse_args()
    libraries = options.libraries.resolve()
    if not libraries.exists():
        maven = ["mvn", "-B", "-q", "-f", str(HERE / "pom.xml"), "dependency:copy-dependencies"]
        subprocess.run([*maven, f"-DoutputDirectory={libraries}"], check=True)
    field_type = options.field_type.read_text("utf-8") if options.field_type else documented_field_type()
    cases = list(rule_cases(options.synonyms))
    if options.synonyms.resolve() == SAMPLE:
        cases = SAMPLE_CASES + cases
    with tempfile.TemporaryDirectory() as folder:
        write_core(Path(folder), options.synonyms, field_type)
        failed = list(failures(cases, search(Path(folder), libraries, cases)))
    print(*failed[:SHOWN_FAILURES], f"{len(cases) - len(failed):,} of {len(cases):,} are right", sep="\n")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
