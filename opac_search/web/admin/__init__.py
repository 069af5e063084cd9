"""The admin pages. They answer 404 until `opac-search password` has been run."""

from flask import Blueprint

from opac_search.catalogue.service import SearchService
from opac_search.web.admin import login, overview, releases, report, synonym_review, synonyms
from opac_search.web.admin.guard import Guard


def add_routes(blueprint: Blueprint, service: SearchService) -> None:
    guard = Guard(blueprint, service.home)
    for module in (login, overview, releases, report, synonym_review, synonyms):
        module.add_routes(guard, service)
