"""The Atom feed of a search, and the OpenSearch description."""

from flask import Blueprint

from opac_search.catalogue import Catalogue


def add_routes(blueprint: Blueprint, catalogue: Catalogue) -> None:
    pass
