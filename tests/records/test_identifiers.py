import pytest

from opac_search.records.identifiers import find_identifiers, identifier_key

ISBN, ISSN, DOI = map(identifier_key, ["9783161484100", "0378-5955", "10.1016/s0140-6736(05)67-2"])


@pytest.mark.parametrize(
    ("written", "key"),
    [
        ("9783161484100", ISBN),
        ("978-3-16-148410-0", ISBN),
        ("978 3 16 148410 0", ISBN),
        ("978–3–16–148410–0", ISBN),
        ("3-16-148410-X", ISBN),
        ("316148410x", ISBN),
        ("3 16 148410 X", ISBN),
        ("ISBN-13: 978-3-16-148410-0", ISBN),
        ("isbn316148410X", ISBN),
        ("urn:isbn:316148410X", ISBN),
        ("0378-5955", ISSN),
        ("eISSN: 0378 5955", ISSN),
        ("10.1016/S0140-6736(05)67-2", DOI),
        ("DOI: 10.1016/S0140-6736(05)67-2", DOI),
        ("doi.org/10.1016/S0140-6736(05)67-2", DOI),
        ("https://dx.doi.org/10.1016%2FS0140-6736%2805%2967-2", DOI),
        ("https://publisher.example.org/article/10.1016/S0140-6736(05)67-2", DOI),
    ],
)
@pytest.mark.parametrize("around", ["{}", "Muster 2019 {} bitte", "(siehe {})."])
def test_an_identifier_is_found_in_any_spelling(written, key, around):
    text = around.format(written)
    [found] = find_identifiers(text)
    assert (text[found.start : found.end], found.key) == (written, key)


@pytest.mark.parametrize("text", ["1914-1918", "1939-1946", "0378-5956", "1990 2000 10", "12345", "10.5 / 3"])
def test_other_numbers_are_no_identifiers(text):
    assert list(find_identifiers(text)) == []
