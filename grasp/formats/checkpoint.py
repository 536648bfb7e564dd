"""A checkpoint: the best design and the elite pool, as a numpy archive with no pickles.

It has the arrays `format`, `fingerprint` and `count`, and for each solution i, best first, the
links in use, numbered in the order of (smaller node, larger node). Nodes are numbered in order of
appearance.

Format 2 has them as `edges_i`, and `roots`, with the root of each design that could have had any,
or -1. Format 1 has every demand's path in `edges_i`, parted at `first_i`.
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
from grasp.network.model.network import Network
from grasp.network.prepare.starting import Start

FORMAT = 2


class Checkpoint:
    """The file that a search of one network saves to and resumes from."""

    def __init__(self, path: PathLike, network: Network) -> None:
        check_writable(path)
        self.path, self.network, self.fingerprint = path, network, _fingerprint(network, FORMAT)

    def save(self, solutions: Sequence[Start]) -> None:
        arrays = {
            "format": np.array(FORMAT),
            "fingerprint": np.array(self.fingerprint),
            "count": np.array(len(solutions)),
            "roots": np.array([solution.root for solution in solutions]),
            **{f"edges_{i}": solution.links for i, solution in enumerate(solutions)},
        }
        content = io.BytesIO()
        np.savez(content, **arrays)  # type: ignore[arg-type]
        write_atomically(self.path, content.getvalue())

    def load(self) -> list[Start]:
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

    def _read(self, archive: zipfile.ZipFile) -> list[Start]:
        def array(name: str) -> np.ndarray:
            entry = archive.getinfo(f"{name}.npy")
            if entry.compress_type != zipfile.ZIP_STORED:
                raise ValueError(f"{name} is compressed")
            found: np.ndarray = np.load(io.BytesIO(archive.read(entry)), allow_pickle=False)
            return found

        if (version := int(array("format"))) not in (1, FORMAT):
            raise InputError(
                f"{self.path}: format {version} is unknown; this release reads up to {FORMAT}"
            )
        own = self.fingerprint if version == FORMAT else _fingerprint(self.network, version)
        if str(array("fingerprint")) != own:
            raise InputError(
                f"{self.path} is the checkpoint of another instance: its links, costs, demands or "
                "rules differ. Name another file, or start from a saved design instead."
            )
        solutions, links = [], self.network.links
        for i in range(int(array("count"))):
            edges = np.unique(array(f"edges_{i}"))
            root = int(array("roots")[i]) if version > 1 else -1
            if ((edges < 0) | (edges >= len(links))).any() or not -1 <= root < len(links.nodes):
                raise ValueError(f"solution {i + 1} has an unknown link or root")
            solutions.append(Start(edges.astype(np.int32), root))
        return solutions


def _fingerprint(network: Network, version: int) -> str:
    """Format 1 had no rules, and listed every pair of a clique."""
    links, rules = network.links, network.rules
    demands = network.demands.spelt_out() if version == 1 else network.demands
    digest = hashlib.sha256(f"{len(links.nodes)} {len(links)} {len(demands)}".encode())
    arrays: list[np.ndarray] = [links.tail, links.head, links.cost]
    arrays += [demands.source, demands.target, demands.limit]
    by_site = [values for values in (rules.site_cost, rules.max_degree) if values is not None]
    asks_more = (demands.paths > 1).any() or demands.is_optional.any()
    if version > 1 or by_site or asks_more or rules.budget is not None:
        arrays += [demands.paths, demands.prize, demands.clique, rules.gateways, links.built]
        arrays += by_site
        digest.update(f"{rules.rootless} {rules.disjoint_sites} {rules.budget}".encode())
    for array in arrays:
        digest.update(np.ascontiguousarray(array, array.dtype.newbyteorder("<")).data)
    return digest.hexdigest()
