"""The advanced search form."""

from flask import Blueprint

from opac_search.catalogue import Catalogue


def add_routes(blueprint: Blueprint, catalogue: Catalogue) -> None:
    pass
