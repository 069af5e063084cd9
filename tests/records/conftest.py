import pytest

from opac_search.records.formats import read_records


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """The entries of a file with this content."""
    path = tmp_path_factory.mktemp("records") / "export"

    def entries(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return list(read_records(path))

    return entries
