"""Which settings and files a follower gets. Nothing is passed on that is not named here."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import msgspec

from opac_search.engines.embedded.generations import Generations
from opac_search.engines.registry import configured_settings, engine_name
from opac_search.jobs.learning.suggesting import METHOD_SETTING, NO_MODEL
from opac_search.replication.protocol import SITE_FOLDER, Settings
from opac_search.storage.home import Home
from opac_search.storage.settings import Configuration, ElasticsearchSettings, without_login
from opac_search.stores import Stores

_TEMPLATE_SUFFIXES = (".html", ".svg")


def public_settings(configuration: Configuration) -> Settings:
    """The settings that readers' requests depend on, without any login."""
    site, records = configuration.site, configuration.records
    tables: dict[str, Any] = {
        "site": msgspec.structs.replace(
            site,
            logo=site.logo and _site_name("logo", site.logo),
            stylesheet=site.stylesheet and _site_name("stylesheet", site.stylesheet),
            templates=site.templates and f"{SITE_FOLDER}/templates",
        ),
        "search": {"match": configuration.search.match},
        "server": configuration.server,
        "records": msgspec.structs.replace(records, suppress=()),
    }
    if configuration.daia and set("@?").isdisjoint(configuration.daia.url):  # Either may bring a secret.
        tables["daia"] = configuration.daia
    engine = configured_settings(configuration)
    if isinstance(engine, ElasticsearchSettings):
        urls = list(map(without_login, engine.urls))
        tables[engine_name(engine)] = {"urls": urls, "index": engine.index, "ca_file": engine.ca_file}
    return {
        name: {key: value for key, value in table.items() if value is not None}
        for name, table in msgspec.json.decode(msgspec.json.encode(tables)).items()
    }


def site_files(home: Home, configuration: Configuration) -> dict[str, Path]:
    """The logo, the stylesheet and the templates, by their names on a follower."""
    site, files = configuration.site, {}
    for role, setting in (("logo", site.logo), ("stylesheet", site.stylesheet)):
        if setting:
            files[_site_name(role, setting)] = home.folder / setting
    if site.templates:
        folder = home.folder / site.templates
        for path in _files_below(folder):
            if path.suffix in _TEMPLATE_SUFFIXES:
                files[f"{SITE_FOLDER}/templates/{_name(path, folder)}"] = path
    return files


def catalogue_files(stores: Stores) -> dict[str, Path]:
    """The index, the releases, the dictionaries, the model and the synonym files. It needs the lock."""
    home = stores.home
    paths = [*home.lexicon.glob("[!.]*.sqlite"), *home.lexicon.glob("dictionaries/[!.]*.sqlite")]
    paths += filter(Path.is_file, (home.local_rules, home.blocked_labels))
    folders = [home.releases, home.dictionaries, home.synonym_sets]
    model = stores.database.setting(METHOD_SETTING)
    if model not in (None, NO_MODEL):
        folders.append(home.models / model)
    if not stores.engine().is_external and (live := Generations(home.index).live()):
        folders.append(live)
        paths += filter(Path.is_file, home.index.glob("[!.]*"))
    for folder in folders:
        paths += _files_below(folder)
    return {_name(path, home.folder): path for path in paths}


def _files_below(folder: Path) -> Iterator[Path]:
    for path in folder.rglob("*"):
        is_transient = path.name.startswith(".") and path.suffix in (".lock", ".tmp")
        if path.is_file() and not is_transient:
            yield path


def _site_name(role: str, setting: str) -> str:
    return f"{SITE_FOLDER}/{role}{Path(setting).suffix}"


def _name(path: Path, folder: Path) -> str:
    return path.relative_to(folder).as_posix().encode(errors="replace").decode()
