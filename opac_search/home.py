"""The folder that holds one catalogue, and its configuration file."""

import os
import tomllib
from pathlib import Path
from typing import Annotated, Any

import msgspec
import tomli_w
from msgspec import Meta, Struct

from opac_search.errors import InputError
from opac_search.files import write_atomically

# Secrets can stay out of the file.
ENVIRONMENT = {"api_key": "OPAC_ELASTICSEARCH_API_KEY", "password": "OPAC_ELASTICSEARCH_PASSWORD"}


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

    def with_secrets(self) -> "ElasticsearchSettings":
        secrets = {name: value for name, variable in ENVIRONMENT.items() if (value := os.getenv(variable))}
        return msgspec.structs.replace(self, **secrets)


class Configuration(Struct, frozen=True, forbid_unknown_fields=True):
    elasticsearch: ElasticsearchSettings | None = None


class Home:
    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder).expanduser().absolute()
        self.configuration_file = self.folder / "config.toml"
        self.store = self.folder / "catalogue.sqlite"
        self.lock = self.folder / "writer.lock"
        self.releases = self.folder / "releases"
        self.lexicon = self.folder / "lexicon"
        self.index = self.folder / "index"
        self.local_rules = self.folder / "synonyms" / "local-rules.txt"
        self.blocked_labels = self.folder / "synonyms" / "blocked-labels.txt"
        self.synonym_sets = self.folder / "synonyms" / "compiled"

    def configuration(self) -> Configuration:
        try:
            return msgspec.convert(self._read_configuration(), Configuration)
        except msgspec.ValidationError as error:
            raise InputError(f"{self.configuration_file}: {error}") from error

    def choose_engine(self, settings: ElasticsearchSettings | None) -> None:
        tables = self._read_configuration()
        tables.pop("elasticsearch", None)
        if settings:
            tables["elasticsearch"] = msgspec.to_builtins(settings)
        write_atomically(self.configuration_file, tomli_w.dumps(tables).encode())
        if settings and (settings.api_key or settings.password or any("@" in url for url in settings.urls)):
            self.configuration_file.chmod(0o600)

    def _read_configuration(self) -> dict[str, Any]:
        try:
            return tomllib.loads(self.configuration_file.read_text("utf-8-sig"))
        except FileNotFoundError:
            return {}
        except (OSError, UnicodeError, tomllib.TOMLDecodeError) as error:
            raise InputError(f"{self.configuration_file} cannot be read: {error}") from error
