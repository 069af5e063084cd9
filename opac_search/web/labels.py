"""Names for the values of facets and filters, wherever a page shows one."""

from collections.abc import Callable
from functools import partial

from opac_search.catalogue import Catalogue
from opac_search.search.names import facet_label

Labeller = Callable[[str, str], str]


def labeller(catalogue: Catalogue, language: str) -> Labeller:
    """A function from a facet and one of its values to the value's name in this language."""
    return partial(facet_label, lexicon=catalogue.searcher().lexicon, language=language)
