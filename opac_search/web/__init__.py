"""The pages and the JSON API, as a blueprint for a library's own Flask app or as an app of their own."""

from opac_search.web.app import create_app, create_blueprint

__all__ = ["create_app", "create_blueprint"]
