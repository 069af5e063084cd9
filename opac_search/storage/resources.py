"""Finds the data folders shipped with the code: at the top of a checkout, or inside an installed package."""

from pathlib import Path
from typing import Literal

_PACKAGE = Path(__file__).parents[1]


def shipped_folder(name: Literal["index_mappings", "synonyms"]) -> Path:
    packaged = _PACKAGE / name
    return packaged if packaged.is_dir() else _PACKAGE.parent / name
