"""The tables of config.toml."""

import os
from typing import Annotated, Literal
from zoneinfo import ZoneInfo

import msgspec
from msgspec import Meta, Struct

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


class SourceSettings(Struct, frozen=True, forbid_unknown_fields=True):
    oai: str | None = None  # the base URL
    format: str | None = None  # its metadata prefix; by default the richest that we can read
    sets: tuple[str, ...] = ()
    files: str | None = None  # a folder or a pattern
    full: bool = False  # the files hold every record, so one that they lack is deleted
    max_deleted_share: Annotated[float, Meta(ge=0, le=1)] = 0.1
    overdue_after_hours: Annotated[float, Meta(gt=0, le=1e6)] = 36

    def __post_init__(self) -> None:
        if bool(self.oai) == bool(self.files):
            raise ValueError("a source has either `oai` or `files`")
        if self.oai and not self.oai.lower().startswith(("http://", "https://")):
            raise ValueError("`oai` must be an http or https address")
        if self.oai and self.full:
            raise ValueError("`full` goes with `files`; an OAI-PMH server names its deletions itself")
        if self.files and (self.format or self.sets):
            raise ValueError("`format` and `sets` go with `oai`; a file's format is told by its content")


class RefreshSettings(Struct, frozen=True, forbid_unknown_fields=True):
    at: Annotated[str, Meta(pattern=r"^([01]?[0-9]|2[0-3]):[0-5][0-9]\Z")] = "02:30"
    timezone: str | None = None  # by default the machine's
    broker: str = "redis://127.0.0.1:6379/0"

    def __post_init__(self) -> None:
        try:
            ZoneInfo(self.timezone or "UTC")
        except (KeyError, ValueError, OSError):
            raise ValueError(f"{self.timezone} is no time zone; name one such as Europe/Berlin") from None

    def __repr__(self) -> str:
        return f"RefreshSettings(at={self.at!r})"


class SearchSettings(Struct, frozen=True, forbid_unknown_fields=True):
    count_queries: bool = False
    match: Literal["all", "best"] = "all"  # where a program does not say; the pages take "best"


SourceName = Annotated[str, Meta(pattern=r"^[A-Za-z0-9][A-Za-z0-9._-]{0,63}\Z")]


class Configuration(Struct, frozen=True, forbid_unknown_fields=True):
    elasticsearch: ElasticsearchSettings | None = None
    site: SiteSettings = SiteSettings()
    search: SearchSettings = SearchSettings()
    sources: dict[SourceName, SourceSettings] = {}
    refresh: RefreshSettings = RefreshSettings()
