"""The folder that holds one catalogue, and its configuration file."""

import os
import re
import stat
import tomllib
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar

import msgspec
import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import Table

from opac_search.errors import InputError, NotFoundError
from opac_search.storage.config_errors import first_mistake, line_of
from opac_search.storage.files import write_atomically
from opac_search.storage.settings import Configuration, ElasticsearchSettings

_TEMPLATE = Path(__file__).with_name("config-template.toml")
_FOLLOWED = "followed-states"
_ENGINE_TABLES = ("elasticsearch", "opensearch")
Parsed = TypeVar("Parsed")


class Home:
    """The paths of a catalogue's files. It also reads and writes config.toml."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder).expanduser().absolute()
        self.configuration_file = self.folder / "config.toml"
        self.store = self.folder / "catalogue.sqlite"
        self.lock = self.folder / "writer.lock"
        self.releases = self.folder / "releases"
        self.dictionaries = self.folder / "dictionaries"
        self.lexicon = self.folder / "lexicon"
        self.models = self.folder / "models"
        self.rejected = self.folder / "rejected"
        self.index = self.folder / "index"
        self.query_counts = self.folder / "queries.sqlite"
        self.admin = self.folder / "admin"
        self.password = self.admin / "password.json"
        self.local_rules = self.folder / "synonyms" / "local-rules.txt"
        self.blocked_labels = self.folder / "synonyms" / "blocked-labels.txt"
        self.synonym_sets = self.folder / "synonyms" / "compiled"
        self.follower_keys = self.admin / "followers.json"
        self.published = self.folder / "published"
        # A follower's home keeps its states here. Each of them is a home too, with the same `followed`.
        self.followed = (
            self.folder.parent if self.folder.parent.name == _FOLLOWED else self.folder / _FOLLOWED
        )

    def is_follower(self) -> bool:
        """Whether this is the home of `serve --follow`, or one of its states."""
        return self.followed.is_dir()

    def refuse_if_follower(self) -> None:
        if self.is_follower():
            raise InputError(
                f"{self.followed.parent} follows another machine, and is read-only. Run this command on the "
                "writing machine. To serve this folder, run `opac-search serve --follow URL`."
            )

    def require_catalogue(self) -> None:
        if not self.store.exists():
            self.refuse_if_follower()
        if not self.store.exists() and not self.configuration_file.exists():
            raise NotFoundError(
                f"There is no catalogue in {self.folder}. Name another home with --home, "
                "or start one with `opac-search records add`."
            )

    def configuration(self) -> Configuration:
        """The settings as they are in the file now. A mistake is an InputError that names its line."""
        try:
            configuration = self._parsed(_configuration_in)
        except msgspec.ValidationError as error:
            path, message = first_mistake(self._parsed(tomllib.loads)) or ((), str(error))
            raise InputError(f"{self.place_of_setting(*path)}: {message}") from error
        if configuration.elasticsearch and configuration.opensearch:
            place = self.place_of_setting("opensearch")
            raise InputError(f"{place}: a catalogue has one engine. Remove [elasticsearch] or [opensearch].")
        return configuration

    def place_of_setting(self, *path: str) -> str:
        """The configuration file and the line of a key or table in it, for an error message."""
        line = line_of(self._parsed(str), path) if path else None
        return f"{self.configuration_file}, line {line}" if line else str(self.configuration_file)

    def start_configuration(self) -> None:
        """Writes the commented template as config.toml, unless the file exists."""
        if not self.configuration_file.exists():
            write_atomically(self.configuration_file, _TEMPLATE.read_bytes())

    def choose_engine(self, settings: ElasticsearchSettings | None) -> None:
        """Writes the engine's table and removes the other's, or both for None. All else is kept."""
        self.start_configuration()
        chosen = (
            {settings.product.lower(): msgspec.json.decode(msgspec.json.encode(settings))} if settings else {}
        )
        text = self._parsed(tomlkit.parse).as_string()
        for name in _ENGINE_TABLES:
            text = _with_table(tomlkit.parse(text), name, chosen.get(name, {}))
        mode = stat.S_IMODE(self.configuration_file.stat().st_mode)
        write_atomically(self.configuration_file, text.encode())
        self.configuration_file.chmod(0o600 if settings and settings.holds_secret() else mode)

    def _parsed(self, parse: Callable[[str], Parsed]) -> Parsed:
        try:
            with self.configuration_file.open("rb", buffering=0) as file:
                return parse(_text_of(file.readall()))
        except FileNotFoundError:
            return parse("")
        except UnicodeError as error:
            raise InputError(f"{self.configuration_file} cannot be read. Save it as UTF-8.") from error
        except (OSError, tomllib.TOMLDecodeError, TOMLKitError) as error:
            raise InputError(f"{self.configuration_file} cannot be read: {error}") from error


@lru_cache(maxsize=4)  # Every request asks for the configuration.
def _text_of(content: bytes) -> str:
    return content.decode("utf-8-sig").replace("\r\n", "\n").replace("\r", "\n")


@lru_cache(maxsize=4)
def _configuration_in(text: str) -> Configuration:
    return msgspec.convert(tomllib.loads(text), Configuration)


def _with_table(document: tomlkit.TOMLDocument, name: str, values: dict[str, Any]) -> str:
    """The file's new text. The table is changed key by key, since replacing it would drop comments."""
    if isinstance(table := document.get(name), Table):
        for key in table.keys() - values.keys():
            del table[key]
        table.update({key: value for key, value in values.items() if table.get(key) != value})
    elif values:
        document[name] = values
    else:
        document.pop(name, None)
    header = re.compile(rf"""^[ \t]*\[[ \t"']*{name}[ \t"']*\]""", re.MULTILINE)
    return document.as_string() if values else header.sub("", document.as_string())
