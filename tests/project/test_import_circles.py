from graphlib import CycleError, TopologicalSorter

import grimp
import pytest


def packages_above(module):
    parts = module.split(".")
    return {".".join(parts[:length]) for length in range(1, len(parts))}


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside functions and under TYPE_CHECKING count too."""
    graph = grimp.build_graph("opac_search", cache_dir=None)
    imports = {}
    for module in graph.modules:
        imports[module] = set(graph.find_modules_directly_imported_by(module))
        # An import also runs the packages above its module, unless they have started to run already.
        for imported in list(imports[module]):
            imports[module] |= packages_above(imported) - packages_above(module) - {module}
    assert any(imports.values())
    try:
        TopologicalSorter(imports).prepare()
    except CycleError as error:
        pytest.fail("Import circle: " + " imports ".join(reversed(error.args[1])))
