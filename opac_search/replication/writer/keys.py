"""The keys with which the library's own machines may follow. Only their digests are stored."""

import hashlib
import hmac
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime

import msgspec
from filelock import FileLock
from msgspec import Struct

from opac_search.errors import InputError, NotFoundError, ParameterError
from opac_search.jobs.locking import reporting_write_failures
from opac_search.storage.files import write_atomically
from opac_search.storage.home import Home

_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,63}")


class FollowerKey(Struct, frozen=True):
    """A key as the writing machine keeps it."""

    added: str
    sha256: str  # A key is 256 random bits, so it needs no slow hash.


def read_keys(home: Home) -> dict[str, FollowerKey]:
    """By the follower's name."""
    try:
        return msgspec.json.decode(home.follower_keys.read_bytes(), type=dict[str, FollowerKey])
    except (FileNotFoundError, NotADirectoryError):
        return {}
    except (OSError, msgspec.DecodeError) as error:
        raise InputError(
            f"{home.follower_keys} cannot be read: {error}. Run `opac-search followers` as the server's "
            "user. If the file is damaged, delete it and add the followers again."
        ) from error


def is_among(key: str, keys: dict[str, FollowerKey]) -> bool:
    digest = _digest(key)
    return any(hmac.compare_digest(digest, known.sha256) for known in keys.values())


def add_key(home: Home, name: str) -> str:
    """Makes a key for a follower. It cannot be shown again."""
    if not _NAME.fullmatch(name):
        raise ParameterError("NAME", "must be up to 64 letters, digits, dots, - and _, such as web2")
    key = secrets.token_urlsafe(32)
    with _changing(home) as keys:
        if name in keys:
            raise InputError(f"{name} has a key already. Remove that one first, or choose another name.")
        keys[name] = FollowerKey(datetime.now(UTC).isoformat(timespec="seconds"), _digest(key))
    return key


def remove_key(home: Home, name: str) -> None:
    with _changing(home) as keys:
        if not keys.pop(name, None):
            raise NotFoundError(f"There is no follower {name}. `opac-search followers list` names them.")


@contextmanager
def _changing(home: Home) -> Iterator[dict[str, FollowerKey]]:
    with reporting_write_failures(home):
        home.admin.mkdir(mode=0o700, exist_ok=True)
        with FileLock(home.follower_keys.with_suffix(".lock")):
            keys = read_keys(home)
            yield keys
            if keys:
                write_atomically(home.follower_keys, msgspec.json.encode(keys))
            else:  # The file's presence starts the publisher.
                home.follower_keys.unlink()


def _digest(key: str) -> str:
    return hashlib.sha256(key.encode(errors="replace")).hexdigest()
