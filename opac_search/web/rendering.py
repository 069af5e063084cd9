"""Renders a page in the reader's language, with links that keep to the blueprint and to that language."""

from typing import Any
from urllib.parse import quote, urlencode

from flask import Response, render_template, request, url_for

from opac_search.records.model import Record
from opac_search.web import assets
from opac_search.web.appearance import mounted_appearance
from opac_search.web.language import LANGUAGES, preferred_language, translator, usable_chosen_language
from opac_search.web.marked_list import MarkedList
from opac_search.web.record_address import record_address

DEFAULT_NAME = "opac"


class Page:
    """What all templates share, as `page`. Nothing is put into the Jinja environment, which is the host's."""

    def __init__(self) -> None:
        self.chosen_language = usable_chosen_language()
        self.language = self.chosen_language or preferred_language()
        self._translator = translator(self.language)
        self._blueprint = request.blueprint or DEFAULT_NAME
        self._appearance = mounted_appearance(self._blueprint)
        self.site_name = self._appearance.name(self.language) or self._translator.gettext("Library catalogue")
        self.marked = MarkedList(self._blueprint)
        self._paths: dict[str, str] = {}
        self._own_url = ""
        self._static_folder_url = ""

    def gettext(self, message: str, **values: object) -> str:
        return self._translator.gettext(message, **values)

    def url(self, endpoint: str, **values: Any) -> str:
        if not values:
            path = self.path(endpoint)
            return f"{path}?lang={self.chosen_language}" if self.chosen_language else path
        with_language: dict[str, Any] = {**values, "lang": values.get("lang", self.chosen_language)}
        return url_for(f"{self._blueprint}.{endpoint}", **with_language)

    def path(self, endpoint: str) -> str:
        """A page's address without parameters, as a form's action needs it."""
        if endpoint not in self._paths:
            self._paths[endpoint] = url_for(f"{self._blueprint}.{endpoint}")
        return self._paths[endpoint]

    def own_url(self) -> str:
        """The address of this page, for a form that leads back to it."""
        if not self._own_url:
            path = quote(request.script_root + request.path)
            query = urlencode(list(request.args.items(multi=True)), safe=":/,")
            self._own_url = f"{path}?{query}" if query else path
        return self._own_url

    def record_url(self, source: str, record_id: str, endpoint: str = "record") -> str:
        return self.url(endpoint, **record_address(source, record_id))

    def static_url(self, filename: str) -> str:
        if not self._static_folder_url:
            self._static_folder_url = url_for(f"{self._blueprint}.static", filename="")
        url, version = self._static_folder_url + quote(filename), assets.shipped_version(filename)
        return f"{url}?v={version}" if version else url

    def logo_url(self) -> str:
        logo = self._appearance.logo
        return self._asset_url("site_logo", logo) if logo else self.static_url("logo.svg")

    def site_stylesheet_url(self) -> str | None:
        stylesheet = self._appearance.stylesheet
        return self._asset_url("site_stylesheet", stylesheet) if stylesheet else None

    def availability_url(self, source: str, record: Record) -> str | None:
        """The record in the library's own system, if a link is set up and the record has what it needs."""
        return self._appearance.availability.url(source, record)

    def language_links(self) -> list[tuple[str, str, str]]:
        """Each language's code and name, and the address of this page in it."""
        others = [(name, value) for name, value in request.args.items(multi=True) if name != "lang"]
        return [(code, name, "?" + urlencode([*others, ("lang", code)])) for code, name in LANGUAGES.items()]

    def render(self, template: str, **context: object) -> Response:
        html = render_template(
            self._appearance.template(f"opac/{template}"),
            page=self,
            _=self._translator.gettext,
            ngettext=self._translator.ngettext,
            number=self._translator.number,
            **context,
        )
        response = Response(html, mimetype="text/html", headers={"Vary": "Accept-Language, Cookie"})
        if self.marked.keys:
            response.cache_control.private = True
        return response

    def _asset_url(self, endpoint: str, asset: assets.Asset) -> str:
        return url_for(f"{self._blueprint}.{endpoint}", v=asset.version)
