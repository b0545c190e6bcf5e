"""The shipped settings: every competitor tuned on the same scenes, with the same trials or the same time."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from benchmark.execution.runner import Runner
from benchmark.methods.catalogue import METHODS
from benchmark.methods.interface import Unavailable, marked
from benchmark.planning.pairings import Pairing
from benchmark.rebuilding.data import Sources, tuning_sets
from benchmark.rebuilding.entrants import SLOW_RUNS, pair_up
from benchmark.settings import Override, has_authors_settings, read_settings, write_settings
from benchmark.tuning.search import Budget, tune

_UNTUNED = ("parsac+", "parsac")
"""One claims a single setting for all data, and the other has the paper's."""
_SLOW_WINNER_RUNS = 5
"""The slow methods are tried on few scenes, and two of them take no seed, so one run says little."""


@dataclass(frozen=True)
class TuningSize:
    trials: int
    scenes: int
    slow_scenes: int
    slow_minutes: float
    """Of fitting, for each slow method on each dataset."""


FULL = TuningSize(trials=100, scenes=50, slow_scenes=16, slow_minutes=4)
TOY = TuningSize(trials=3, scenes=2, slow_scenes=2, slow_minutes=0.05)


def tune_competitors(
    sources: Sources,
    overrides: Sequence[Override],
    size: TuningSize,
    runner: Runner,
    folder: Path,
    target: Path,
) -> Iterator[str]:
    """Put each result into the settings file ``target`` as it comes, and yield a line about it."""
    rivals = [name for name in METHODS if name not in _UNTUNED]
    groups = (
        ([name for name in rivals if name not in SLOW_RUNS], size.scenes, Budget(size.trials)),
        (list(SLOW_RUNS), size.slow_scenes, Budget(size.trials, size.slow_minutes, _SLOW_WINNER_RUNS)),
    )
    jobs = [
        (pairing, budget, words)
        for names, count, budget in groups
        for dataset, words in tuning_sets(sources, count)
        for pairing in pair_up([dataset], 1, overrides, names)
        if not has_authors_settings(pairing.method.name, dataset.name)
    ]
    # Those of one method and problem share a process.
    jobs.sort(key=lambda job: (job[0].method.name in SLOW_RUNS, job[0].method.name, job[0].dataset.problem))
    starts = _first_settings([pairing for pairing, _, _ in jobs], folder / "start.toml")
    best = _read(target)
    for pairing, budget, words in jobs:
        key = pairing.method.name, pairing.dataset.name
        title = f"{marked(key[0], pairing.told_count)} on {key[1]}"
        pairing = pairing.with_settings(starts[key].values)
        finished = folder / "finished" / f"{_digest(pairing, budget)}.toml"
        if not finished.exists():
            try:
                write_settings(finished, [_portable(tune(pairing, runner, {}, budget, 0, words))])
            except Unavailable as reason:
                yield f"{title}: skipped, and its settings kept: {reason}"
                continue
        best |= _read(finished)
        write_settings(target, best.values())
        yield f"{title}: {best[key].source}"


def _read(path: Path) -> dict[tuple[str, str | None], Override]:
    return {(each.method, each.dataset): each for each in (read_settings(path) if path.exists() else [])}


def _first_settings(pairings: Sequence[Pairing], path: Path) -> dict[tuple[str, str | None], Override]:
    """The shipped settings as they were when the run began: it rewrites them, and must still resume."""
    now = [
        Override(each.method.name, each.dataset.name, each.settings, each.settings_source)
        for each in pairings
    ]
    starts = {(each.method, each.dataset): _portable(each) for each in now} | _read(path)
    write_settings(path, starts.values())
    return starts


def _portable(override: Override) -> Override:
    return replace(
        override, values={key: value for key, value in override.values.items() if key != "weights"}
    )


def _digest(pairing: Pairing, budget: Budget) -> str:
    """Of all that decides a search, so that changed code or data is tuned again."""
    name, dataset = pairing.method.name, pairing.dataset
    fingerprint = METHODS[name].fingerprint(dataset.problem, pairing.settings)
    digest = hashlib.sha256(repr((name, dataset.name, fingerprint, pairing.settings, budget)).encode())
    for scene in dataset.scenes:
        digest.update(scene.observations.tobytes())
    return digest.hexdigest()[:16]
