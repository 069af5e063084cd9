"""The limits on files that several readers share. docs/limits.md lists these and all others."""

from collections.abc import Callable

from opac_search.errors import InputError

# A dump that is streamed may have any size, so a bomb is told by its compression ratio.
# Catalogue data shrinks to between a third and a thirtieth.
MAX_PACKING = 200
FREELY_UNPACKED_BYTES = 50_000_000
MAX_WHOLE_BYTES = 1_000_000_000
MAX_NESTING = 256  # libxml2 has the same limit built in

TOO_DEEP = f"nested more than {MAX_NESTING} levels deep"


class UnpackingLimit:
    """Stops a decompression bomb by counting unpacked bytes. `packed` tells how many packed ones are read."""

    def __init__(self, name: str, packed: Callable[[], int]) -> None:
        self._name = name
        self._packed = packed
        self._read = self._unpacked = 0

    def count(self, size: int) -> None:
        self._read = max(self._read, self._packed())  # the files of a zip archive may come in any order
        self._unpacked += size
        if self._unpacked > max(FREELY_UNPACKED_BYTES, MAX_PACKING * self._read):
            raise InputError(
                f"{self._name} unpacks to more than {MAX_PACKING} times its size, which is the limit. "
                "If you trust it, unpack it yourself."
            )


def check_whole_size(size: int, name: str) -> None:
    if size > MAX_WHOLE_BYTES:
        raise InputError(
            f"{name} holds more than {MAX_WHOLE_BYTES / 1e9:g} GB, the limit for a file that is read "
            "into memory. Export only the part that you need."
        )
