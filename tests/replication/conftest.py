import pytest

from opac_search.catalogue.admin import AdminCatalogue
from tests.builders import add_records, record
from tests.replication.machines import two_machines


@pytest.fixture
def machines(tmp_path):
    """On the embedded engine. The follower serves the writer's one record, which has the id "old"."""
    with AdminCatalogue(tmp_path / "writer") as writer:
        add_records(writer, record("old", "Mindestlohn"))
        with two_machines(writer, tmp_path / "follower") as machines:
            machines.follow()
            yield machines
