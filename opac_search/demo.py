"""Loads the invented sample catalogue."""

from pathlib import Path

from opac_search.catalogue.admin import AdminCatalogue

SAMPLE = Path(__file__).parent / "sample"


def load_sample(catalogue: AdminCatalogue) -> None:
    catalogue.add_thesaurus("sample", SAMPLE / "thesaurus.ttl")
    catalogue.add_thesaurus("headings", SAMPLE / "headings.ttl")
    catalogue.add_mappings(SAMPLE / "mappings.ttl")
    catalogue.add_mappings(SAMPLE / "ddc.csv", "sample", "ddc")
    catalogue.add_dictionary("sample", SAMPLE / "dictionary.tsv")
    catalogue.add_records(SAMPLE / "records.jsonl", source="sample")
    # Training needs more indexed records than the sample has, so its suggestions come from the thesaurus.
    catalogue.learn("thesaurus")
