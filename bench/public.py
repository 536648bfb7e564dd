"""Gaps to the known values of public instances: python -m bench.public FOLDER.

The files are not part of this project. Those found under the folder are run, the others skipped.
"""

from __future__ import annotations

import argparse
from pathlib import Path
from statistics import fmean

import grasp
from bench.harness import header, row
from grasp.examples import max_cut, set_cover

NETWORK_SECONDS, EXAMPLE_SECONDS = 2, 8
# Proven optima. Spanning trees by Gouveia, from OR-Library; Steiner trees from SteinLib.
SPANNING = {
    "TC40-1": {3: 609, 4: 548, 5: 522},
    "TC80-1": {3: 1072, 4: 981, 5: 922},
    "TE40-1": {3: 708, 4: 627, 5: 590},
    "TE80-1": {3: 1806},
}
STEINER = {
    **{"b18": 218, "c15": 556, "c18": 113, "d18": 223, "e13": 1280, "e18": 564},
    **{"i160-341": 8331, "i320-311": 17945, "i640-141": 5199, "i640-313": 35535},
    **{"i640-332": 42548, "bip42p": 24657, "cc3-5p": 3661, "hc7p": 7905},
}
# Optima for OR-Library's set covering; the best known cuts for Gset.
EXAMPLES = {
    set_cover: {"scp41": 429, "scp42": 512, "scp49": 641},
    max_cut: {"G11": 564, "G14": 3064},
}


def report(name: str, gaps: list[float]) -> None:
    if gaps:
        row(name, len(gaps), gaps.count(0), f"{fmean(gaps):.2%}", f"{max(gaps):.2%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    files = {path.stem: path for path in sorted(parser.parse_args().folder.rglob("*.*"))}

    def gap(name: str, hops: int | None, optimum: int) -> float:
        instance = grasp.read(files[name], hops=hops)
        return (
            grasp.solve(instance, time_limit=NETWORK_SECONDS, seed=1, workers=2).cost / optimum - 1
        )

    header("set", "cases", "at the known value", "mean gap", "worst gap")
    cases = [(name, *case) for name, optima in SPANNING.items() for case in optima.items()]
    report("Hop-limited spanning trees", [gap(*case) for case in cases if case[0] in files])
    report(
        "Steiner trees", [gap(name, None, best) for name, best in STEINER.items() if name in files]
    )
    for example, known in EXAMPLES.items():
        gaps = []
        for name in known.keys() & files.keys():
            problem = example.read(files[name])
            cost = grasp.solve(problem, example.CONFIG, time_limit=EXAMPLE_SECONDS, seed=1).cost
            gaps.append(abs(cost / known[name] - 1))
        report(f"`{example.__name__}`", gaps)


if __name__ == "__main__":
    main()
