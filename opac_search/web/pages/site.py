"""Serves the library's own logo and stylesheet."""

from flask import Blueprint

from opac_search.catalogue.service import SearchService
from opac_search.web.appearance import Appearance


def add_routes(blueprint: Blueprint, service: SearchService) -> None:
    appearance = Appearance(service.home)
    blueprint.record(appearance.mount)
    if appearance.logo:
        blueprint.add_url_rule("/site/logo", "site_logo", appearance.logo.response)
    if appearance.stylesheet:
        blueprint.add_url_rule("/site/style.css", "site_stylesheet", appearance.stylesheet.response)
