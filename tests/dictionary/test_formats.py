"""The formats of dictionary files, and the files that are none. All entries are invented."""

import gzip
import io
import lzma
import tarfile
import zipfile

import pytest

from opac_search.demo import SAMPLE
from opac_search.dictionary.readers import read_dictionary
from opac_search.errors import InputError

PAIRS = [("Brücke", "bridge"), ("Gesundheit", "health"), ("Schule", "school"), ("Zukunft", "future")]


def table(delimiter="\t", header=(), pairs=PAIRS):
    return "".join(delimiter.join(row) + "\n" for row in [header, *pairs] if row)


def translation(text, label=""):
    return f'<cit type="trans"><quote>{text}</quote><usg type="reg">{label}</usg></cit>'


def entry(headword, *sense):
    form = f"<form><orth>{headword}</orth></form>"
    return f'<entry xml:id="{headword}">{form}<sense>{"".join(sense)}</sense></entry>'


def tei(title, *entries, doctype='<!DOCTYPE TEI SYSTEM "freedict-P5.dtd">'):
    return (
        f'<?xml version="1.0"?>\n<?oxygen type="xml"?>{doctype}<TEI xmlns="http://www.tei-c.org/ns/1.0">'
        f"<teiHeader><title>{title}</title></teiHeader>"
        f'<text xml:lang="en"><body>{"".join(entries)}</body></text></TEI>'
    )


GERMAN_ENTRIES = [entry(german, translation(english)) for german, english in PAIRS]
ENGLISH_ENTRIES = [entry(english, translation(german)) for german, english in PAIRS]
DEU_ENG = tei("German - English FreeDict dictionary", *GERMAN_ENTRIES)
SWAPPED = [(english, german) for german, english in PAIRS]


def zipped(content):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("README", "About this file.")
        archive.writestr("words.txt", content)
    return packed.getvalue()


def tar_xz(members):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:xz", preset=0) as archive:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(content.encode())
            archive.addfile(member, io.BytesIO(content.encode()))
    return packed.getvalue()


DICTIONARIES = {
    "ding": table(" :: "),
    "ding-swapped": table(" :: ", pairs=SWAPPED),
    "ding-latin-1": table(" {f} :: ").encode("latin-1"),
    "ding-gzip": gzip.compress(table(" :: ").encode()),
    "ding-xz": lzma.compress(table(" :: ").encode()),
    "tabs": table(),
    "tabs-swapped": table(pairs=SWAPPED),
    "commas-header": table(",", ("English", "German"), SWAPPED),
    "semicolons-title": "Our word list;\n\n" + table(";", ("Deutsch", "Englisch")),
    "quoted": table(",", pairs=[(f'"{german}"', f'"{english}"') for german, english in PAIRS]),
    "bom-crlf": table(";", ("de", "en")).replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": table().encode("utf-16"),
    "windows-1252": table(";").encode("cp1252"),
    "zip": zipped(table()),
    "deu-eng": DEU_ENG,
    "eng-deu": tei("English-German FreeDict Dictionary", *ENGLISH_ENTRIES),
    "tei-untitled": tei("Words", *ENGLISH_ENTRIES),
    "tei-tar-xz": tar_xz({"deu-eng/Makefile": "all:", "deu-eng/deu-eng.tei": DEU_ENG}),
}
FRENCH = [("Brücke", "pont"), ("Gesundheit", "santé"), ("Schule", "école"), ("Zukunft", "avenir")]
OTHER_FILES = {
    "empty": "",
    "header-only": "de\ten\n",
    "prose": "We went to the shop, and it was shut.\nThen it rained, so we went home.\n",
    "numbers": "de;en\n1;2\n3.5;4\n",
    "addresses": "https://example.org/a,https://example.org/b\n",
    "german-synonyms": table(pairs=[("Brücke", "Steg"), ("Schule", "Lehranstalt")]),
    "french-table": table(pairs=FRENCH),
    "french-ding": table(" :: ", pairs=FRENCH),
    "french-tei": tei("German-French FreeDict Dictionary", entry("Tisch", translation("table"))),
    "other-tei": tei("A novel", "<p>It was a dark night.</p>"),
    "cut-off-tei": DEU_ENG[:-30],
    "cut-off-xz": tar_xz({"a.tei": DEU_ENG})[:-60],
    "tar-without-tei": tar_xz({"Makefile": "all:"}),
    "marc": b"00044nam a2200037 c 4500001000600000\x1e12345\x1e\x1d",
    **{name: (SAMPLE / name).read_bytes() for name in ("thesaurus.ttl", "ddc.csv", "records.jsonl")},
}


@pytest.mark.parametrize("kind", DICTIONARIES)
def test_every_format_gives_the_same_pairs(load, translate, kind):
    dictionary = load(DICTIONARIES[kind])
    for german, english in PAIRS:
        assert translate(dictionary, german, "de") == [english]
        assert translate(dictionary, english, "en") == [german]
    assert dictionary.known_words(["de", "Deutsch", "German", "list"]) == set()


@pytest.mark.parametrize("kind", OTHER_FILES)
def test_other_files_are_refused_by_name(load, kind):
    with pytest.raises(InputError, match="original-0"):
        load(OTHER_FILES[kind])


def test_a_cell_may_list_synonyms_and_labels(load, translate):
    dictionary = load("de\ten\nStadt\ttown, city; burg [pej.]; (big) metropolis\n")
    assert translate(dictionary, "Stadt") == ["town", "city", "metropolis"]


def test_a_row_that_is_no_pair_is_rejected_with_its_line(tmp_path):
    (path := tmp_path / "words.csv").write_text(table(";", ("de", "en")) + "Haus;\nBaum;tree\n", "utf-8")
    reasons = []
    assert len(list(read_dictionary(path, reasons.append))) == len(PAIRS) + 1
    assert [reason.split(":")[-2][-17:] for reason in reasons] == ["words.csv, line 6"]


def test_tei_examples_and_labelled_words_are_skipped(load, translate):
    example = f'<cit type="example"><quote>ein Gast</quote>{translation("a lodger")}</cit>'
    dictionary = load(
        tei(
            "deu-eng",
            entry("Gast", translation("leech", "pej."), translation("guest"), example),
            entry("Fressgast", '<usg type="hint">vulg.</usg>', translation("guest")),
        )
    )
    assert translate(dictionary, "Gast") == ["guest"]
    assert translate(dictionary, "guest", "en") == ["Gast"]


def test_a_tei_label_covers_the_linked_synonyms_and_plurals(load, translate):
    def link(kind, target):
        return f'<xr type="{kind}"><ref target="#{target}">{target}</ref></xr>'

    dictionary = load(
        tei(
            "eng-deu",
            entry("moocher", translation("Gast"), link("syn", "leech"), link("see", "moochers")),
            entry("leech", "<usg>pej.</usg>", translation("Gast"), link("syn", "moocher")),
            entry("moochers", translation("Gäste"), link("see", "moocher")),
            entry("guest", translation("Gast")),
        )
    )
    assert translate(dictionary, "Gäste") == translate(dictionary, "Gast") == ["guest"]


def test_tei_entities_are_not_resolved(load, translate, tmp_path):
    (other_file := tmp_path / "other.txt").write_text("private")
    doctype = f'<!DOCTYPE TEI [<!ENTITY outer SYSTEM "{other_file.as_uri()}">]>'
    dictionary = load(tei("deu-eng", *GERMAN_ENTRIES, entry("Haus", translation("&outer;")), doctype=doctype))
    assert translate(dictionary, "Haus") == []


def test_xz_is_unpacked_within_the_limit(load):
    with pytest.raises(InputError, match="unpacks to more than"):
        load(tar_xz({"padding": " " * 60_000_000, "a.tei": DEU_ENG}))
