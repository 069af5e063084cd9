import pytest

from opac_search.dictionary.compiler import compile_dictionary
from opac_search.dictionary.lookup import Dictionary
from opac_search.dictionary.readers import read_dictionary


@pytest.fixture
def load(tmp_path):
    """Compiles each given content as a file of its own, and opens them as one dictionary."""

    def load(*contents):
        compiled = []
        for position, content in enumerate(contents):
            original = tmp_path / f"original-{position}"
            original.write_bytes(content.encode() if isinstance(content, str) else content)
            compiled.append(tmp_path / f"compiled-{position}.sqlite")
            compile_dictionary(read_dictionary(original), compiled[-1])
        return Dictionary(compiled)

    return load


@pytest.fixture
def translate():
    def translate(dictionary, term, language="de"):
        return [translation.text for translation in dictionary.translations(term, language)]

    return translate
