"""Reads and writes the admin password's file. Only `opac-search password` writes it."""

import os
import secrets
import tempfile
import unicodedata
from pathlib import Path

import msgspec
from msgspec import Struct
from werkzeug.security import check_password_hash, generate_password_hash

from opac_search.errors import InputError
from opac_search.jobs.locking import reporting_write_failures
from opac_search.storage.home import Home

SHORTEST, LONGEST = 10, 256


class Credentials(Struct, frozen=True):
    """The password's hash, and the secret that signs cookies and form tokens."""

    hash: str
    secret: str

    def __post_init__(self) -> None:
        if len(self.secret) < 32:
            raise ValueError("the secret is too short")

    def accept(self, password: str) -> bool:
        return check_password_hash(self.hash, _normalised(password))


def read_credentials(home: Home) -> Credentials | None:
    try:
        return msgspec.json.decode(home.password.read_bytes(), type=Credentials)
    except FileNotFoundError:
        return None
    except (OSError, ValueError, msgspec.DecodeError) as error:
        raise InputError(
            f"{home.password} cannot be read: {error}. Run `opac-search password` as the server's user."
        ) from error


def set_password(home: Home, password: str) -> None:
    if not SHORTEST <= len(password) <= LONGEST or not password.isprintable():
        raise InputError(f"A password is one line of {SHORTEST} to {LONGEST} printable characters.")
    credentials = Credentials(generate_password_hash(_normalised(password), "scrypt"), secrets.token_hex(32))
    with reporting_write_failures(home):
        home.admin.mkdir(mode=0o700, exist_ok=True)
        # This file has mode 600 from its first moment.
        descriptor, temporary = tempfile.mkstemp(dir=home.admin)
        try:
            with os.fdopen(descriptor, "wb") as file:
                file.write(msgspec.json.encode(credentials))
                file.flush()
                os.fsync(descriptor)
            Path(temporary).replace(home.password)
        finally:
            Path(temporary).unlink(missing_ok=True)


def remove_password(home: Home) -> None:
    with reporting_write_failures(home):
        home.password.unlink(missing_ok=True)


def _normalised(password: str) -> str:
    """The password in NFKC, since a terminal and a browser may encode an umlaut differently."""
    return unicodedata.normalize("NFKC", password)
