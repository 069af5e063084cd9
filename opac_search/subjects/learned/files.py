"""A model's form on disk: plain arrays that workers map into memory, never pickles."""

from dataclasses import Field, fields, is_dataclass
from pathlib import Path
from typing import Any, TypeVar, get_type_hints

import numpy as np
from scipy.sparse import csr_array

from opac_search.subjects.learned.neighbours import Embeddings
from opac_search.subjects.learned.quantised import QuantisedPostings, QuantisedRows

Part = TypeVar("Part")
# In a dataclass field's metadata: the name of its files, where that is not the field's name.
STORED_AS = "stored_as"
_SPARSE_PIECES = ("data", "indices", "indptr", "shape")


def save(part: Any, folder: Path, name: str) -> None:
    if is_dataclass(part):
        for member in fields(part):
            save(getattr(part, member.name), folder, f"{name}.{_stored_name(member)}")
    elif isinstance(part, csr_array):
        for piece in _SPARSE_PIECES:
            save(np.asarray(getattr(part, piece)), folder, f"{name}.{piece}")
    else:
        np.save(folder / f"{name}.npy", part, allow_pickle=False)


def load(kind: type[Part], folder: Path, name: str) -> Part:
    loaded: Any
    if uncompressed := _load_uncompressed(kind, folder, name):
        loaded = uncompressed
    elif is_dataclass(kind):
        hints = get_type_hints(kind)
        values = {}
        for member in fields(kind):
            values[member.name] = load(hints[member.name], folder, f"{name}.{_stored_name(member)}")
        loaded = kind(**values)
    elif kind == csr_array:
        *pieces, shape = (load(np.ndarray, folder, f"{name}.{piece}") for piece in _SPARSE_PIECES)
        loaded = csr_array(tuple(pieces), shape=tuple(shape))
    else:
        loaded = np.asarray(np.load(folder / f"{name}.npy", mmap_mode="r", allow_pickle=False))
    return loaded  # type: ignore[no-any-return]


def _load_uncompressed(kind: Any, folder: Path, name: str) -> Any:
    """A model of version 0.1 has plain matrices in place of the compressed ones. None for any other part."""
    if kind in (QuantisedRows, Embeddings) and (folder / f"{name}.npy").exists():
        return kind.unchanged(load(np.ndarray, folder, name))
    if kind is QuantisedPostings and (folder / f"{name}.data.npy").exists():
        return kind.unchanged(load(csr_array, folder, name))
    return None


def _stored_name(member: Field[Any]) -> str:
    return str(member.metadata.get(STORED_AS, member.name))
