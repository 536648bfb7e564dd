"""A checkpoint: the best design and the elite pool, as a numpy archive with no pickles.

Format 1 has the arrays `format`, `fingerprint` and `count`, and for each solution i, best first,
`first_i` and `edges_i`: demand d's path is the links edges_i[first_i[d]:first_i[d + 1]], numbered
in the order of (smaller node, larger node). Nodes and demands are numbered in order of appearance.
"""

from __future__ import annotations

import hashlib
import io
import os
import zipfile
from collections.abc import Sequence

import numpy as np

from grasp.errors import InputError
from grasp.files import PathLike, check_writable, write_atomically
from grasp.network.prepare.part import Part
from grasp_core.solutions.routes import Routes, pack, visits

FORMAT = 1


class Checkpoint:
    def __init__(self, path: PathLike, layout: Part) -> None:
        check_writable(path)
        self.path, self.layout, self.fingerprint = path, layout, _fingerprint(layout)

    def save(self, solutions: Sequence[Routes]) -> None:
        arrays = {
            "format": np.array(FORMAT),
            "fingerprint": np.array(self.fingerprint),
            "count": np.array(len(solutions)),
        }
        for i, solution in enumerate(solutions):
            arrays[f"first_{i}"], arrays[f"edges_{i}"] = solution.arrays()
        content = io.BytesIO()
        np.savez(content, **arrays)  # type: ignore[arg-type]
        write_atomically(self.path, content.getvalue())

    def load(self) -> list[Routes]:
        """The saved solutions; none if there is no file yet, or an empty one."""
        if not os.path.exists(self.path) or not os.path.getsize(self.path):
            return []
        try:
            with zipfile.ZipFile(self.path) as archive:
                return self._read(archive)
        except InputError:
            raise
        except Exception as error:  # the zip and array readers raise many kinds on damaged data
            raise InputError(f"{self.path} is not a checkpoint, or is damaged: {error}") from None

    def _read(self, archive: zipfile.ZipFile) -> list[Routes]:
        def array(name: str) -> np.ndarray:
            entry = archive.getinfo(f"{name}.npy")
            if entry.compress_type != zipfile.ZIP_STORED:
                raise ValueError(f"{name} is compressed")
            found: np.ndarray = np.load(io.BytesIO(archive.read(entry)), allow_pickle=False)
            return found

        if (version := int(array("format"))) != FORMAT:
            raise InputError(
                f"{self.path}: format {version} is unknown; this release reads {FORMAT}"
            )
        if str(array("fingerprint")) != self.fingerprint:
            raise InputError(
                f"{self.path} is the checkpoint of another instance: its links, costs, demands or "
                "limits differ. Name another file, or start from a saved design instead."
            )
        solutions = []
        for i in range(int(array("count"))):
            first, edges = (array(f"{name}_{i}").astype(np.int32) for name in ("first", "edges"))
            if visits(self.layout.graph, first, edges) is None:
                raise ValueError(f"solution {i + 1} has an invalid route")
            solutions.append(pack(self.layout.graph, first, edges))
        return solutions


def _fingerprint(layout: Part) -> str:
    links, demands = layout.links, layout.demands
    digest = hashlib.sha256(f"{layout.nodes} {len(links)} {len(demands)}".encode())
    for array in (
        links.tail,
        links.head,
        links.cost,
        demands.source,
        demands.target,
        demands.limit,
    ):
        digest.update(np.ascontiguousarray(array, array.dtype.newbyteorder("<")).data)
    return digest.hexdigest()
