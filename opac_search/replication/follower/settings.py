"""The config.toml of a state: the writer's settings, with those that a follower may have of its own."""

import tomllib
from pathlib import PurePosixPath

import tomlkit

from opac_search.errors import InputError
from opac_search.replication.protocol import SITE_FOLDER, Settings
from opac_search.storage.files import write_atomically
from opac_search.storage.home import Home

_ENGINES = ("elasticsearch", "opensearch")
_OWN_TABLES = ("server", "daia", *_ENGINES)


def own_settings(home: Home) -> Settings:
    home.configuration()  # names the line of a mistake
    if not home.configuration_file.exists():
        return {}
    tables = tomllib.loads(home.configuration_file.read_text("utf-8-sig"))
    for name in tables:
        if name not in _OWN_TABLES:
            raise InputError(
                f"{home.place_of_setting(name)}: a follower takes [{name}] from the writing machine, "
                "or has no use for it. Remove it here."
            )
    return tables


def write_settings(state: Home, published: Settings, own: Settings) -> None:
    tables = dict(published)
    tables["server"] = published.get("server", {}) | own.get("server", {})
    if "daia" in own:
        tables["daia"] = published.get("daia", {}) | own["daia"]
    for engine in _ENGINES:
        if engine in published and engine in own:
            tables[engine] = own[engine] | {"index": published[engine].get("index", "")}
    site = published.get("site", {})
    for name in filter(None, map(site.get, ("logo", "stylesheet", "templates"))):
        if PurePosixPath(str(name)).parent.as_posix() != SITE_FOLDER or "\\" in name or ".." in name:
            raise InputError(f"[site] names {name!r}, which lies outside the follower's folder.")
    if site.get("templates"):
        (state.folder / site["templates"]).mkdir(parents=True, exist_ok=True)  # It may have no file.
    write_atomically(state.configuration_file, tomlkit.dumps(tables).encode())
