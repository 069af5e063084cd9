"""How much of the machine a job may use: its cores, its memory, and a priority below that of the server."""

import ctypes
import gc
import os
import platform
import sys
from contextlib import suppress
from pathlib import Path

from opac_search.errors import InputError

PROCESSES_VARIABLE = "OPAC_JOB_PROCESSES"
NICENESS_VARIABLE = "OPAC_JOB_NICENESS"

_NICENESS = 10
_MEMORY_PER_PROCESS = 800_000_000  # twice what a pool's process needs, so that half is left to others
_CONTAINER_MEMORY_FILES = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_MAX_PROCESSES = 16  # The one process that writes cannot keep up with more.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000
# The options of mallopt, from glibc's malloc.h.
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8
_KEPT_FREE_BYTES = 16_000_000
_LARGEST_REUSED_BLOCK = 4_000_000


def usable_cores() -> int:
    """The cores that this process may run on, or fewer if a container's quota says so."""
    from joblib import cpu_count

    return int(cpu_count())


def pool_size(spare_cores: int = 0) -> int:
    """The number of processes that a job may start. With 0, it does all the work itself."""
    chosen = _number_in(PROCESSES_VARIABLE)
    if chosen is not None:
        return chosen
    cores = usable_cores()
    if cores == 1:
        return 0
    # The job's own process needs as much as one of them.
    fitting = [max(memory // _MEMORY_PER_PROCESS - 1, 0) for memory in _memory_limits()]
    return min(cores - spare_cores, _MAX_PROCESSES, *fitting)


def _memory_limits() -> list[int]:
    """The bytes of the machine and of the container, as far as the system tells."""
    limits = []
    if sys.platform != "win32":
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for name in _CONTAINER_MEMORY_FILES:
        with suppress(OSError, ValueError):  # "max" stands for no limit
            limits.append(int(Path(name).read_text("ascii")))
    return limits


def lower_priority() -> None:
    """Lets this process give way to others, for good. Call it before any thread starts."""
    niceness = _number_in(NICENESS_VARIABLE)
    if niceness == 0:
        return
    if sys.platform == "win32":
        import subprocess

        this_process = ctypes.c_void_p(-1)
        ctypes.windll.kernel32.SetPriorityClass(this_process, subprocess.BELOW_NORMAL_PRIORITY_CLASS)
    else:
        with suppress(OSError):
            os.nice(max((niceness or _NICENESS) - os.nice(0), 0))


def collect_garbage_seldom() -> None:
    """A job or a search makes a great many objects, but hardly any cycles."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)


def reuse_freed_memory(one_heap: bool = False) -> None:
    """Lets glibc keep some freed memory. Otherwise the system supplies each large buffer anew.

    Without `one_heap`, each thread has a heap of its own, and keeps what its largest task has needed.
    """
    if platform.libc_ver()[0] != "glibc":
        return
    set_option = ctypes.CDLL(None).mallopt
    set_option(_M_TRIM_THRESHOLD, _KEPT_FREE_BYTES)
    set_option(_M_MMAP_THRESHOLD, _LARGEST_REUSED_BLOCK)
    if one_heap:
        set_option(_M_ARENA_MAX, 1)


def _number_in(variable: str) -> int | None:
    value = os.environ.get(variable, "").strip()
    if not value:
        return None
    if not (value.isascii() and value.isdigit() and len(value) <= 2):
        raise InputError(f"The environment variable {variable} must be a number from 0 to 99, not {value!r}.")
    return int(value)
