"""SRU 1.2 and 2.0."""

from flask import Blueprint

from opac_search.catalogue.service import SearchService


def add_routes(blueprint: Blueprint, service: SearchService) -> None:
    pass
