"""The registry of engines: which one the configuration chooses, and how it is opened."""

from importlib import import_module
from types import NoneType
from typing import NamedTuple

from msgspec import Struct

from opac_search.engines.base import Engine
from opac_search.storage import settings as tables
from opac_search.storage.home import Home

# An engine's table of config.toml. The embedded engine has none.
EngineSettings = Struct | None


class Registration(NamedTuple):
    """An engine's settings class, and the package with its `open_engine`, which is imported on first use."""

    settings_type: type
    package: str


# The key is the engine's name in `status`, and the name of its table in config.toml.
ENGINES = {
    "embedded": Registration(NoneType, "opac_search.engines.embedded"),
    "elasticsearch": Registration(tables.ElasticsearchSettings, "opac_search.engines.elasticsearch"),
    "opensearch": Registration(tables.OpenSearchSettings, "opac_search.engines.elasticsearch"),
}


def configured_settings(configuration: tables.Configuration) -> EngineSettings:
    """The settings of the first engine that has a table in config.toml."""
    for name in ENGINES:
        settings: EngineSettings = getattr(configuration, name, None)
        if settings is not None:
            return settings
    return None


def engine_name(settings: EngineSettings) -> str:
    return next(name for name, entry in ENGINES.items() if type(settings) is entry.settings_type)


def open_engine(settings: EngineSettings, home: Home, catalogue_id: str) -> Engine:
    package = import_module(ENGINES[engine_name(settings)].package)
    engine: Engine = package.open_engine(settings, home, catalogue_id)
    return engine
