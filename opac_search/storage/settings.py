"""The tables of config.toml. A `description` completes the error message "KEY must be …"."""

import os
import re
from datetime import UTC, datetime
from typing import Annotated, ClassVar, Literal
from zoneinfo import ZoneInfo

import msgspec
from msgspec import Meta, Struct

_NAME_RULE = "letters, digits, dots, - and _, starting with a letter or digit"
IndexName = Annotated[
    str, Meta(pattern=r"^[a-z0-9][a-z0-9._-]{0,99}\Z", description=f"up to 100 small {_NAME_RULE}")
]
SourceName = Annotated[
    str, Meta(pattern=r"^[A-Za-z0-9][A-Za-z0-9._-]{0,63}\Z", description=f"up to 64 {_NAME_RULE}")
]
TimeOfDay = Annotated[
    str, Meta(pattern=r"^([01]?[0-9]|2[0-3]):[0-5][0-9]\Z", description='a time in quotes, such as "02:30"')
]
SuppressionRule = Annotated[
    str, Meta(pattern=r"^\s*[^=\s]", description='a field with or without a value, such as "998$a=hidden"')
]
Days = Annotated[int, Meta(ge=1, le=10_000, description="a whole number from 1 to 10000")]
Hours = Annotated[float, Meta(gt=0, le=1e6, description="a number above 0, up to a million")]
# Up to the last @, so that a password with an unescaped / or # is not taken for the host.
LOGIN_IN_URL = re.compile(r"(?P<scheme>\w+://)?(?P<login>.*)@", re.DOTALL)


def without_login(url: str) -> str:
    return LOGIN_IN_URL.sub(r"\g<scheme>", url, count=1)


class ElasticsearchSettings(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """[elasticsearch]: the cluster and the index. Without an engine's table the embedded one is used."""

    product: ClassVar[str] = "Elasticsearch"  # in small letters, the name of the table and of the option
    # Secrets can stay out of the file.
    environment: ClassVar[dict[str, str]] = {
        "api_key": "OPAC_ELASTICSEARCH_API_KEY",
        "password": "OPAC_ELASTICSEARCH_PASSWORD",
    }

    urls: Annotated[
        tuple[str, ...], Meta(min_length=1, description='a list such as ["http://localhost:9200"]')
    ]
    index: IndexName
    api_key: str | None = None
    username: str | None = None
    password: str | None = None
    ca_file: str | None = None
    shards: Annotated[int, Meta(ge=1, description="a whole number, 1 or more")] = 1
    replicas: Annotated[int, Meta(ge=0, description="a whole number, 0 or more")] | None = None

    def __repr__(self) -> str:
        return f"{type(self).__name__}(index={self.index!r})"

    def holds_secret(self) -> bool:
        return bool(self.api_key or self.password or any("@" in url for url in self.urls))

    def with_secrets(self) -> "ElasticsearchSettings":
        """These settings with the API key and password of the environment, where those are set."""
        values = {name: os.getenv(variable) for name, variable in self.environment.items()}
        secrets = {name: value for name, value in values.items() if value}
        return msgspec.structs.replace(self, **secrets)


class OpenSearchSettings(ElasticsearchSettings, frozen=True):
    """[opensearch]: the same keys, for an OpenSearch cluster."""

    product: ClassVar[str] = "OpenSearch"
    environment: ClassVar[dict[str, str]] = {"password": "OPAC_OPENSEARCH_PASSWORD"}


class SiteSettings(Struct, frozen=True, forbid_unknown_fields=True):
    """[site]: the look of the pages. The web app checks the values, so a missing logo stops no import."""

    name: str | dict[str, str] | None = None  # one, or by language
    logo: str | None = None
    stylesheet: str | None = None
    templates: str | None = None
    availability: str | dict[str, str] | None = None  # one, or by source
    colours: dict[str, str] = {}
    dark_colours: dict[str, str] = {}


class SourceSettings(Struct, frozen=True, forbid_unknown_fields=True):
    """[sources.NAME]: where `refresh` gets records, from an OAI-PMH server or from files."""

    oai: str | None = None  # the base URL
    format: str | None = None  # its metadata prefix; by default the richest that we can read
    sets: tuple[str, ...] = ()
    files: str | None = None  # a folder or a pattern
    full: bool = False  # the files hold every record, so one that they lack is deleted
    max_deleted_share: Annotated[float, Meta(ge=0, le=1, description="a number from 0 to 1")] = 0.1
    overdue_after_hours: Hours = 36
    from_: object = msgspec.field(default=None, name="from")  # a TOML date or time, or one in quotes
    compare_every_days: Days | None = None

    def __post_init__(self) -> None:
        if bool(self.oai) == bool(self.files):
            raise ValueError("a source has either `oai` or `files`")
        if self.oai and not self.oai.lower().startswith(("http://", "https://")):
            raise ValueError("`oai` must be an http or https address")
        if self.oai and self.full:
            raise ValueError("`full` goes with `files`; an OAI-PMH server names its deletions itself")
        if self.files and (self.format or self.sets):
            raise ValueError("`format` and `sets` go with `oai`; a file's format is told by its content")
        if self.files and (self.from_ is not None or self.compare_every_days):
            raise ValueError("`from` and `compare_every_days` go with `oai`")
        if self.from_ is not None and not self.start:
            raise ValueError("`from` must be a date from 1970 on, such as 2024-05-01 or 2024-05-01T12:00:00Z")

    @property
    def start(self) -> datetime | None:
        """`from` in UTC, which is also the zone of a time that names none."""
        try:
            moment = datetime.fromisoformat(str(self.from_))
        except ValueError:
            return None
        if not 1970 <= moment.year < 9999:
            return None
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)


class RefreshSettings(Struct, frozen=True, forbid_unknown_fields=True):
    """[refresh]: when the worker refreshes the sources, and its Redis broker."""

    at: TimeOfDay = "02:30"
    timezone: str | None = None  # by default the machine's
    broker: str = "redis://127.0.0.1:6379/0"

    def __post_init__(self) -> None:
        try:
            ZoneInfo(self.timezone or "UTC")
        except (KeyError, ValueError, OSError):
            raise ValueError(
                f"`timezone`: {self.timezone} is no time zone; name one such as Europe/Berlin"
            ) from None

    def __repr__(self) -> str:
        return f"RefreshSettings(at={self.at!r})"


class SearchSettings(Struct, frozen=True, forbid_unknown_fields=True):
    """[search]: query counting and the default match mode."""

    count_queries: bool = False
    match: Literal["all", "best"] = "all"  # where a program does not say; the pages take "best"


class RecordSettings(Struct, frozen=True, forbid_unknown_fields=True):
    """[records]: what readers must not see, beyond what the formats mark themselves."""

    suppress: tuple[SuppressionRule, ...] = ()
    hidden_locations: tuple[str, ...] = ()
    public_columns: tuple[str, ...] = ()
    private_columns: tuple[str, ...] = ()


class ServerSettings(Struct, frozen=True, forbid_unknown_fields=True):
    """[server]: how the pages and the API face the internet."""

    url_prefix: Annotated[
        str, Meta(pattern=r"^(/[\w~-][\w.~-]*)*/?\Z", description='a path such as "/katalog"')
    ] = ""
    trusted_proxies: tuple[str, ...] = ()  # addresses or networks, besides loopback
    requests_per_minute: Annotated[int, Meta(ge=0, description="a whole number; 0 is no limit")] = 3000
    allowed_origins: tuple[str, ...] = ("*",)  # the sites whose scripts may read the API
    metrics: bool = False


class DaiaSettings(Struct, frozen=True, forbid_unknown_fields=True):
    """[daia]: the library system that knows which copies are on the shelf."""

    url: Annotated[str, Meta(pattern=r"^(?i:https?)://[^/\s]", description="an http or https address")]
    document_id: str | dict[str, str] = "{id}"  # its name for a record: one pattern, or one for each source
    timeout_seconds: Annotated[float, Meta(gt=0, le=30, description="a number above 0, up to 30")] = 3
    cache_seconds: Annotated[float, Meta(ge=0, le=3600, description="a number from 0 to 3600")] = 60


class Configuration(Struct, frozen=True, forbid_unknown_fields=True):
    """The whole of config.toml."""

    opensearch: OpenSearchSettings | None = None
    elasticsearch: ElasticsearchSettings | None = None
    site: SiteSettings = SiteSettings()
    search: SearchSettings = SearchSettings()
    server: ServerSettings = ServerSettings()
    daia: DaiaSettings | None = None
    records: RecordSettings = RecordSettings()
    sources: dict[SourceName, SourceSettings] = {}
    refresh: RefreshSettings = RefreshSettings()
