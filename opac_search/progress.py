"""Progress reporting for jobs."""

import logging
from collections.abc import Iterable
from typing import TypeVar

Item = TypeVar("Item")

logger = logging.getLogger("opac_search")


class Progress:
    """Receives a job's progress, notes and warnings, and logs them. The commands use a subclass."""

    def track(self, items: Iterable[Item], activity: str, total: int | None = None) -> Iterable[Item]:
        logger.info("%s", activity)
        return items

    def note(self, message: str) -> None:
        logger.info("%s", message)

    def warn(self, message: str) -> None:
        logger.warning("%s", message)
