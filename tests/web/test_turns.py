from concurrent.futures import ThreadPoolExecutor

import pytest

from opac_search.catalogue.service import SearchService
from opac_search.storage.home import Home
from opac_search.web import turns


@pytest.fixture
def service(tmp_path):
    return SearchService(Home(tmp_path))


def test_a_search_that_fails_gives_up_its_turn(service):
    with pytest.raises(KeyError), turns.taking_turns(service):
        assert turns._turn.locked()
        raise KeyError
    assert not turns._turn.locked()


def test_a_search_goes_ahead_beside_a_slow_one(service):
    quick_search = turns.taking_turns(service)(lambda: "answered")
    with ThreadPoolExecutor(1) as pool, turns.taking_turns(service):
        assert pool.submit(quick_search).result(timeout=60) == "answered"
        assert turns._turn.locked()


def test_a_search_on_a_cluster_takes_no_turn(service):
    service.home.configuration_file.write_text(
        '[elasticsearch]\nurls = ["http://127.0.0.1:1"]\nindex = "opac"\n'
    )
    with turns.taking_turns(service):
        assert not turns._turn.locked()
