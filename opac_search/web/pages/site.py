"""The library's own look, and the description of the API."""

from flask import Blueprint

from opac_search.catalogue import Catalogue


def add_routes(blueprint: Blueprint, catalogue: Catalogue) -> None:
    pass
