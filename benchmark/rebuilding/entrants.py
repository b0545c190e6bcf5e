"""Which methods take part in the long runs, on which data, and how often."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from benchmark.methods.catalogue import METHODS, parse_method
from benchmark.planning.datasets import Dataset
from benchmark.planning.pairings import Pairing, plan
from benchmark.scoring.ranks import kind_of
from benchmark.settings import Override
from parsac.data.readers import DATASETS

SLOW_RUNS = {"consac": 1, "progressive-x": 2, "progressive-x+": 3}
"""The methods that take up to seconds for a scene, and their runs. All need something from their authors."""


def consac_weights(folders: Iterable[Path]) -> list[Override]:
    """The setting for the authors' weights, if one of the folders has them as they are downloaded."""
    files = (file for folder in folders for file in sorted(folder.glob("consac/**/consac_vp.net")))
    return [
        Override("consac", None, {"weights": str(file.parent)}, "its authors' weights") for file in files
    ][:1]


def pair_up(
    datasets: Sequence[Dataset], runs: int, overrides: Sequence[Override] = (), names: Iterable[str] = METHODS
) -> list[Pairing]:
    """The named methods on the datasets that they are made for, ``runs`` times or as often as time allows."""
    counts = {"": runs} | {name: min(count, runs) for name, count in SLOW_RUNS.items()}
    return [
        pairing
        for pairing in plan(datasets, [parse_method(name) for name in names], overrides, counts)
        if pairing.dataset.problem in pairing.method.method.problems
        and (
            pairing.method.name != "magsac"
            or kind_of(pairing.dataset.name, pairing.dataset.problem) == "one_model"
        )
    ]


def leaderboard_pairings(
    datasets: Sequence[Dataset], runs: int, overrides: Sequence[Override]
) -> list[Pairing]:
    """Real datasets are small, so one run says little and there is time for all, even of the slow methods."""
    return [
        pairing if DATASETS[pairing.dataset.name].generated else replace(pairing, runs=runs)
        for pairing in pair_up(datasets, runs, overrides)
    ]
