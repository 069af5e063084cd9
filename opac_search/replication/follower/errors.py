"""Why a follower is not catching up."""

from typing import Literal

from opac_search.errors import OpacError

Reason = Literal[
    "unreachable",
    "refused",
    "version",
    "other_catalogue",
    "restored",
    "damaged",
    "disk",
    "unusable",
    "writer",
]


class FollowingError(OpacError):
    """The message is for the admin. The reason names no server or folder, so anyone may see it."""

    def __init__(self, reason: Reason, message: str) -> None:
        super().__init__(message)
        self.reason = reason
