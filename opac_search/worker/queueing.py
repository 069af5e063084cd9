"""Hands a task to the worker from outside it."""

from datetime import UTC, datetime

from opac_search.catalogue.admin import ManagedCatalogue
from opac_search.worker.broker import check_broker, create_app, queue_name
from opac_search.worker.tasks import ACTIVATE


def queue_activation(
    catalogue: ManagedCatalogue, broker: str | None, thesaurus: str, version: str, force: bool
) -> None:
    home, workspace = catalogue.home, catalogue.live.workspace()
    workspace.releases.find(thesaurus, version)
    with create_app(
        broker or home.configuration().refresh.broker, queue_name(home, workspace.database)
    ) as app:
        check_broker(app)
        app.send_task(ACTIVATE, (thesaurus, version, force), {"queued": datetime.now(UTC).isoformat()})
