"""The folder that holds one catalogue, and its configuration file."""

import os
import re
import stat
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, TypeVar

import msgspec
import tomlkit
from msgspec import Meta, Struct
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import Table

from opac_search.errors import InputError
from opac_search.files import write_atomically

# Secrets can stay out of the file.
ENVIRONMENT = {"api_key": "OPAC_ELASTICSEARCH_API_KEY", "password": "OPAC_ELASTICSEARCH_PASSWORD"}
_TEMPLATE = Path(__file__).with_name("config-template.toml")
_ENGINE_HEADER = re.compile(r"""^[ \t]*\[[ \t"']*elasticsearch[ \t"']*\]""", re.MULTILINE)
Parsed = TypeVar("Parsed")


class ElasticsearchSettings(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    urls: Annotated[tuple[str, ...], Meta(min_length=1)]
    index: Annotated[str, Meta(pattern=r"^[a-z0-9][a-z0-9._-]{0,99}\Z")]
    api_key: str | None = None
    username: str | None = None
    password: str | None = None
    ca_file: str | None = None
    shards: Annotated[int, Meta(ge=1)] = 1
    replicas: Annotated[int, Meta(ge=0)] | None = None

    def __repr__(self) -> str:
        return f"ElasticsearchSettings(index={self.index!r})"

    def holds_secret(self) -> bool:
        return bool(self.api_key or self.password or any("@" in url for url in self.urls))

    def with_secrets(self) -> "ElasticsearchSettings":
        secrets = {name: value for name, variable in ENVIRONMENT.items() if (value := os.getenv(variable))}
        return msgspec.structs.replace(self, **secrets)


class SiteSettings(Struct, frozen=True, forbid_unknown_fields=True):
    """The values are checked when the pages are set up, so that a missing logo stops no import."""

    name: str | dict[str, str] | None = None  # one, or by language
    logo: str | None = None
    stylesheet: str | None = None
    templates: str | None = None
    availability: str | dict[str, str] | None = None  # one, or by source
    colours: dict[str, str] = {}
    dark_colours: dict[str, str] = {}


class Configuration(Struct, frozen=True, forbid_unknown_fields=True):
    elasticsearch: ElasticsearchSettings | None = None
    site: SiteSettings = SiteSettings()


class Home:
    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder).expanduser().absolute()
        self.configuration_file = self.folder / "config.toml"
        self.store = self.folder / "catalogue.sqlite"
        self.lock = self.folder / "writer.lock"
        self.releases = self.folder / "releases"
        self.lexicon = self.folder / "lexicon"
        self.models = self.folder / "models"
        self.index = self.folder / "index"
        self.local_rules = self.folder / "synonyms" / "local-rules.txt"
        self.blocked_labels = self.folder / "synonyms" / "blocked-labels.txt"
        self.synonym_sets = self.folder / "synonyms" / "compiled"

    def configuration(self) -> Configuration:
        try:
            return msgspec.convert(self._parsed(tomllib.loads), Configuration)
        except msgspec.ValidationError as error:
            raise InputError(f"{self.configuration_file}: {error}") from error

    def start_configuration(self) -> None:
        """Gives a home that has no configuration file one that explains itself."""
        if not self.configuration_file.exists():
            write_atomically(self.configuration_file, _TEMPLATE.read_bytes())

    def choose_engine(self, settings: ElasticsearchSettings | None) -> None:
        """The admin's other settings and comments stay as they are."""
        self.start_configuration()
        values = msgspec.json.decode(msgspec.json.encode(settings)) if settings else {}
        text = _with_engine(self._parsed(tomlkit.parse), values)
        mode = stat.S_IMODE(self.configuration_file.stat().st_mode)
        write_atomically(self.configuration_file, text.encode())
        self.configuration_file.chmod(0o600 if settings and settings.holds_secret() else mode)

    def _parsed(self, parse: Callable[[str], Parsed]) -> Parsed:
        try:
            return parse(self.configuration_file.read_text("utf-8-sig"))
        except FileNotFoundError:
            return parse("")
        except UnicodeError as error:
            raise InputError(f"{self.configuration_file} cannot be read. Save it as UTF-8.") from error
        except (OSError, tomllib.TOMLDecodeError, TOMLKitError) as error:
            raise InputError(f"{self.configuration_file} cannot be read: {error}") from error


def _with_engine(document: tomlkit.TOMLDocument, values: dict[str, Any]) -> str:
    """Changes the table key by key, since the comments below its last key would go with it."""
    if isinstance(table := document.get("elasticsearch"), Table):
        for key in table.keys() - values.keys():
            del table[key]
        table.update({key: value for key, value in values.items() if table.get(key) != value})
    elif values:
        document["elasticsearch"] = values
    else:
        document.pop("elasticsearch", None)
    return document.as_string() if values else _ENGINE_HEADER.sub("", document.as_string())
