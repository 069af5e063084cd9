"""Fixtures for the services and the reference data.

With OPAC_TEST_NO_SKIPS, as in CI, a skip is a failure, unless it is for want of the reference data.
"""

import os
import uuid
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=100, database=None)
settings.load_profile("seeded")

# At their low priority, the commands would wait for the other tests on a busy machine.
os.environ["OPAC_JOB_NICENESS"] = "0"

NO_REFERENCE_DATA = "OPAC_REFERENCE_DATA names no folder: see docs/contributor/reference-data.md"


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _fail_skip_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _fail_skip_in_ci((yield))


def _fail_skip_in_ci(report):
    forbidden = os.environ.get("OPAC_TEST_NO_SKIPS")
    if report.skipped and forbidden and NO_REFERENCE_DATA not in str(report.longrepr):
        report.outcome = "failed"
        report.longrepr = f"A skip is a failure in CI: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def shared_data(pytestconfig):
    """The folder of the reference data: real thesauri, mappings and records."""
    if named := os.environ.get("OPAC_REFERENCE_DATA"):
        folder = pytestconfig.invocation_params.dir / named
        if not folder.is_dir():
            pytest.fail(f"OPAC_REFERENCE_DATA is {named}, which is no folder", pytrace=False)
        return folder
    default = (Path(__file__).resolve().parents[1] / "../shared/data").resolve()
    if not default.is_dir():
        pytest.skip(NO_REFERENCE_DATA)
    return default


@pytest.fixture(scope="session")
def elasticsearch_url():
    if not (url := os.environ.get("OPAC_TEST_ELASTICSEARCH")):
        pytest.skip("OPAC_TEST_ELASTICSEARCH names no Elasticsearch node")
    return url


@pytest.fixture(scope="session")
def cluster(elasticsearch_url):
    """The test node's product, which may be OpenSearch."""
    from tests.engines.cluster import Cluster

    return Cluster(elasticsearch_url)


@pytest.fixture(scope="session")
def new_index_name(cluster):
    """Hands out names for indices, and removes all that was created under them when the tests end."""
    prefix = f"test-{uuid.uuid4().hex[:8]}"
    yield lambda: f"{prefix}-{uuid.uuid4().hex[:6]}"
    cluster.remove(prefix)


@pytest.fixture(params=["embedded", "elasticsearch"], scope="session")
def open_catalogue(request, tmp_path_factory):
    """Makes empty catalogues, on each engine in turn."""
    from opac_search.catalogue.admin import AdminCatalogue

    on_cluster = request.param == "elasticsearch"
    cluster = on_cluster and request.getfixturevalue("cluster")
    index_name = on_cluster and request.getfixturevalue("new_index_name")

    def open_catalogue():
        catalogue = AdminCatalogue(tmp_path_factory.mktemp("home"))
        catalogue.choose_engine(cluster.settings(index_name()) if cluster else None)
        return catalogue

    return open_catalogue


@pytest.fixture
def catalogue(open_catalogue):
    with open_catalogue() as catalogue:
        yield catalogue


@pytest.fixture(scope="session")
def sample_catalogue(tmp_path_factory):
    """On the embedded engine. Shared, so no test writes to it."""
    from opac_search.catalogue.admin import AdminCatalogue
    from opac_search.demo import load_sample

    with AdminCatalogue(tmp_path_factory.mktemp("sample")) as catalogue:
        load_sample(catalogue)
        yield catalogue
