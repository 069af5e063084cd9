from opac_search.search.ranking.similar_records import similar_records
from tests.builders import add_mappings, add_records, add_thesaurus, concept, record


def similar(catalogue, id, limit=6):
    searcher = catalogue.service.searcher()
    return [each.record.id for each in similar_records(searcher, searcher.records.find("own", id), limit)]


def test_what_makes_records_similar(catalogue):
    add_thesaurus(catalogue, concept("wage", "Mindestlohn", "Minimum wage"), concept("fire", "Brand", "Fire"))
    add_thesaurus(catalogue, concept("floor", "Lohnuntergrenze"), id="other")
    add_mappings(catalogue, ":wage skos:exactMatch :floor .")
    ddc = [{"scheme": "ddc", "notation": "331.23"}]
    add_records(
        catalogue,
        record("indexed", "Alpha", about=["wage"], notations=ddc),
        record("mapped", "Beta", about=["floor"]),
        record("classed", "Gamma", notations=ddc),
        record("bare", "Der Mindestlohn im Gastgewerbe"),
        record("copy", "Der MINDESTLOHN im Gastgewerbe."),
        record("english", "The minimum wage", "en"),
        record("word", "Das Gastgewerbe"),
        record("brand", "The brand", "en"),
        record("fire", "Delta", about=["fire"]),
        record("empty", "Der, die, das"),
        source="own",
    )
    assert set(similar(catalogue, "indexed")) - {"bare", "copy"} == {"mapped", "classed", "english"}
    assert len({"bare", "copy"} & set(similar(catalogue, "indexed"))) == 1
    assert set(similar(catalogue, "bare")) == {"indexed", "mapped", "english", "word"}
    assert similar(catalogue, "brand") == similar(catalogue, "empty") == []


def test_rare_subjects_count_more_and_both_languages_get_places(catalogue):
    add_records(
        catalogue,
        record("seed", "Alpha", about=["common", "rare"], notations=[{"scheme": "bk", "notation": "83.14"}]),
        *(
            record(f"de{n}", f"Band {n}", about=["common"], notations=[{"scheme": "bk", "notation": "83.14"}])
            for n in range(60)
        ),
        *(record(f"en{n}", f"Volume {n}", "en", about=["common"]) for n in range(3)),
        record("rare", "Beta", about=["rare"]),
        source="own",
    )
    found = similar(catalogue, "seed")
    assert found[0] == "rare"
    assert [id[:2] for id in found[1:]] == ["de", "de", "de", "en", "en"]


def test_a_huge_record_stays_within_the_engines_limits(catalogue):
    names = [f"wort{a}{b}x" for a in "abcdefghijklmnopqrst" for b in "abcdefghij"]
    labels = {name: [f"{name}{ending}" for ending in ("", "ab", "cd", "ef")] for name in names}
    add_thesaurus(catalogue, *(concept(name, labels[name], labels[name]) for name in names))
    add_records(
        catalogue,
        record("huge", " ".join(names[100:]), about=names[:100]),
        record("other", about=names[:1]),
        source="own",
    )
    assert similar(catalogue, "huge") == ["other"]
