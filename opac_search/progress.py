"""How a job tells whoever started it what it is doing."""

import logging
from collections.abc import Iterable
from typing import TypeVar

Item = TypeVar("Item")

logger = logging.getLogger("opac_search")


class Progress:
    """This one writes to the log. The command line has its own."""

    def track(self, items: Iterable[Item], activity: str, total: int | None = None) -> Iterable[Item]:
        logger.info("%s", activity)
        return items

    def note(self, message: str) -> None:
        logger.info("%s", message)

    def warn(self, message: str) -> None:
        logger.warning("%s", message)
