"""The live status of copies, from the library system."""

from flask import Blueprint

from opac_search.catalogue.service import SearchService


def add_routes(blueprint: Blueprint, service: SearchService) -> None:
    pass
