"""index_mappings/mappings.json is generated, for integrators. This command writes it anew:

python -m tests.engines.test_mappings_file
"""

import json

from opac_search.engines.elasticsearch.definition import field_mappings
from opac_search.storage.resources import shipped_folder

FILE = shipped_folder("index_mappings") / "mappings.json"


def generated():
    mappings = field_mappings()
    lines = ",\n".join(f'    "{name}": {json.dumps(field)}' for name, field in mappings["properties"].items())
    return f'{{\n  "dynamic": "{mappings["dynamic"]}",\n  "properties": {{\n{lines}\n  }}\n}}\n'


def test_the_file_is_the_mapping_of_a_new_index():
    assert FILE.read_text("utf-8") == generated(), "run `python -m tests.engines.test_mappings_file`"


if __name__ == "__main__":
    FILE.write_text(generated(), "utf-8")
