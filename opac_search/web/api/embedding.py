"""The script that gives another site's search box our completion."""

from flask import Blueprint

from opac_search.catalogue.service import SearchService


def add_routes(blueprint: Blueprint, service: SearchService) -> None:
    pass
