"""Many scenes at once, against a loop over them."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle, islice

import numpy as np

import parsac
from benchmark.speed.workloads import find
from parsac.cores import usable_cores
from parsac.data.scene import Scene


def against_a_loop(scenes: Sequence[Scene], count: int, turns: int) -> str:
    """``fit_many`` and plain threads on ``count`` scenes, repeated if there are fewer."""
    scenes, cores = list(islice(cycle(scenes), count)), usable_cores()
    given = scenes[0].problem, [s.observations for s in scenes], [s.image_size for s in scenes]
    with ThreadPoolExecutor(cores) as threads:
        ways: tuple[Callable[[], list[parsac.Fit]], ...] = (
            lambda: [find(scene) for scene in scenes],
            lambda: parsac.fit_many(*given),
            lambda: list(threads.map(find, scenes)),
        )
        seconds = np.array([[_seconds(way) for way in ways] for _ in range(turns)])
    many, threaded = np.median(seconds[:, :1] / seconds[:, 1:], 0)
    return (
        f"  {count} fits on {cores} cores: fit_many {many:.2f} x as fast as a loop, threads {threaded:.2f} x"
    )


def _seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start
