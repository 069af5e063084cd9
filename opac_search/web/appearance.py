"""The library's name, logo, colours and templates: the `[site]` table, checked and loaded."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from flask import current_app
from flask.blueprints import BlueprintSetupState
from jinja2 import (
    ChoiceLoader,
    Environment,
    FileSystemLoader,
    PrefixLoader,
    Template,
    TemplateSyntaxError,
    Undefined,
)

from opac_search.errors import InputError
from opac_search.storage.config_errors import nearest
from opac_search.storage.encoding import decode_text
from opac_search.storage.home import Home
from opac_search.web.assets import Asset
from opac_search.web.availability import Availability
from opac_search.web.escaping import QuicklyEscapingTemplate
from opac_search.web.language import LANGUAGES

COLOURS = ("accent", "on_accent", "tint", "paper", "surface", "ink", "muted", "line", "control")
_HEX_COLOUR = re.compile(r"#(?:[0-9a-fA-F]{3}){1,2}")
_IMAGE_TYPES = {
    ".svg": "image/svg+xml",
    ".png": "image/png",
    ".jpg": "image/jpeg",
    ".jpeg": "image/jpeg",
    ".gif": "image/gif",
    ".webp": "image/webp",
}
_SHIPPED_TEMPLATES = Path(__file__).with_name("templates") / "opac"
_EXTENSION = "opac_search"


class Appearance:
    """The loaded [site] settings. One that cannot be used raises an InputError that names its line."""

    def __init__(self, home: Home) -> None:
        site = home.configuration().site
        self._folder = home.folder
        self._environments: dict[Environment, Environment] = {}
        with _naming_line(home, "name"):
            self._names = _names(site.name)
        with _naming_line(home, "logo"):
            self.logo = self._logo(site.logo) if site.logo else None
        colours = _colour_rule(home, "colours", "light", site.colours)
        colours += _colour_rule(home, "dark_colours", "dark", site.dark_colours)
        with _naming_line(home, "stylesheet"):
            self.stylesheet = self._stylesheet(colours, site.stylesheet)
        with _naming_line(home, "templates"):
            self._templates = _checked_templates(home.folder / site.templates) if site.templates else None
        with _naming_line(home, "availability"):
            self.availability = Availability(site.availability)

    def mount(self, state: BlueprintSetupState) -> None:
        blueprint = f"{state.name_prefix}.{state.name}".lstrip(".")
        state.app.extensions.setdefault(_EXTENSION, {})[blueprint] = self

    def name(self, language: str) -> str | None:
        return self._names.get(language) or next(iter(self._names.values()), None)

    def template(self, name: str) -> Template:
        host = current_app.jinja_env
        if host not in self._environments:
            self._environments[host] = self._overlay(host)
        return self._environments[host].get_template(name)

    def _overlay(self, host: Environment) -> Environment:
        """A Jinja environment for our pages: the host's, plus the library's templates, and never strict."""
        folders = {"opac": self._templates, "original": _SHIPPED_TEMPLATES}
        own = {prefix: FileSystemLoader(path, "utf-8-sig") for prefix, path in folders.items() if path}
        loaders = [PrefixLoader(own), *filter(None, [host.loader])]
        overlay = host.overlay(loader=ChoiceLoader(loaders), undefined=Undefined)
        overlay.template_class = QuicklyEscapingTemplate
        return overlay

    def _logo(self, name: str) -> Asset:
        if not (mimetype := _IMAGE_TYPES.get(Path(name).suffix.lower())):
            raise InputError(f"logo: {name} must end in one of {', '.join(_IMAGE_TYPES)}.")
        return Asset(self._read("logo", name), mimetype)

    def _stylesheet(self, colours: str, name: str | None) -> Asset | None:
        # The colours come last, since an @import counts only at the top.
        own = decode_text(self._read("stylesheet", name), f"stylesheet: {name}") if name else ""
        return Asset(f"{own}\n{colours}".encode(), "text/css") if own or colours else None

    def _read(self, setting: str, name: str) -> bytes:
        try:
            return (self._folder / name).read_bytes()
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", error)
            raise InputError(f"{setting}: {self._folder / name} cannot be read: {reason}.") from error


def mounted_appearance(blueprint: str) -> Appearance:
    appearance: Appearance = current_app.extensions[_EXTENSION][blueprint]
    return appearance


def _names(setting: str | dict[str, str] | None) -> dict[str, str]:
    names = dict.fromkeys(LANGUAGES, setting) if isinstance(setting, str) else setting or {}
    for language, name in names.items():
        if language not in LANGUAGES:
            raise InputError(f"name: {language} is none of the languages {', '.join(LANGUAGES)}.")
        if not name.strip():
            raise InputError("name: is empty. Give a name, or remove the setting.")
    return names


@contextmanager
def _naming_line(home: Home, *path: str) -> Iterator[None]:
    """Adds the file and line of a key of [site] to an error about it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{home.place_of_setting('site', *path)}: [site] {error}") from error


def _check_colour(setting: str, name: str, colour: str) -> None:
    if name not in COLOURS:
        meant = nearest(name, COLOURS)
        hint = f" Did you mean `{meant}`?" if meant else ""
        raise InputError(f"{setting}: {name} is none of {', '.join(COLOURS)}.{hint}")
    if not _HEX_COLOUR.fullmatch(colour):
        raise InputError(f'{setting}: {name} is {colour!r}. Write a colour like "#145c72".')


def _colour_rule(home: Home, setting: str, scheme: str, colours: dict[str, str]) -> str:
    for name, colour in colours.items():
        with _naming_line(home, setting, name):
            _check_colour(setting, name, colour)
    values = " ".join(f"--{name.replace('_', '-')}: {colour};" for name, colour in colours.items())
    return f"@media (prefers-color-scheme: {scheme}) {{ :root {{ {values} }} }}\n" if values else ""


def _checked_templates(folder: Path) -> Path:
    if not folder.is_dir():
        raise InputError(f"templates: {folder} is not a folder.")
    parser = Environment()
    for file in sorted(folder.rglob("[!.]*.html")):
        try:
            parser.parse(file.read_text("utf-8-sig"))
        except TemplateSyntaxError as error:
            raise InputError(f"templates: {file}, line {error.lineno}: {error.message}") from error
        except (OSError, UnicodeError) as error:
            raise InputError(f"templates: {file} cannot be read as UTF-8 text: {error}") from error
    return folder
