"""Gets a method's outcomes on a dataset: from the cache where they are there, and otherwise by running it."""

import contextlib
import math
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from pathlib import Path

from tqdm import tqdm

from benchmark.execution.cache import Cache, open_cache, task_key
from benchmark.execution.messages import Outcome, Setup, Task
from benchmark.execution.workers import Answer, Submit, cluster_workers, local_workers
from benchmark.methods.interface import Method, Query, Unavailable
from benchmark.methods.prediction_files import PredictionFiles, read_predictions
from benchmark.planning.pairings import Pairing
from parsac.cores import usable_cores
from parsac.errors import InputError
from parsac.runtime.folder_lock import locked_folder

CACHE_FILE = "predictions.sqlite"
_IN_FLIGHT = 512

Outcomes = dict[tuple[int, int], Outcome]
"""By run and index of the scene."""


@dataclass(frozen=True)
class Execution:
    """How methods are run. None of it changes a prediction that arrives in time."""

    time_limit: float = 60.0
    """Seconds for one scene."""
    workers: int = 1
    threads: int | None = None
    """For each method. None shares this machine's cores among the workers, and is 1 on a cluster."""
    scheduler: str | None = None
    retry_failures: bool = False
    warm_up: bool = True


class Runner:
    def __init__(self, cache: Cache, submit: Submit, execution: Execution) -> None:
        self._cache, self._submit, self.execution = cache, submit, execution
        share = 1 if execution.scheduler else max(1, usable_cores() // execution.workers)
        self._threads = execution.threads or share

    def run(self, pairing: Pairing, progress: bool = True) -> Outcomes:
        """An outcome for every run and scene. Raises Unavailable if the method cannot run at all."""
        method, dataset = pairing.method.method, pairing.dataset
        if dataset.problem not in method.problems:
            raise Unavailable(f"does not fit the problem {dataset.problem!r}")
        if isinstance(method, PredictionFiles):
            return _read_outcomes(method, pairing)
        total = pairing.runs * len(dataset.scenes)
        title = f"{pairing.method.name[:30]} on {dataset.name}"
        with tqdm(
            total=total, desc=title, unit="fit", leave=False, disable=None if progress else True
        ) as bar:
            try:
                return self._run(method, pairing, bar)
            except InputError as error:
                raise InputError(f"{pairing.method.name}: {error}") from None

    def _run(self, method: Method, pairing: Pairing, bar: tqdm) -> Outcomes:
        outcomes: Outcomes = {}
        pending: dict[Future[Answer], tuple[tuple[int, int], str]] = {}

        def collect(until: int) -> None:
            while len(pending) > until:
                for future in wait(pending, timeout=1, return_when=FIRST_COMPLETED).done:
                    place, key = pending.pop(future)
                    outcomes[place] = self._outcome_of(future)
                    self._cache.put(key, outcomes[place])
                    bar.update()
                self._cache.commit_if_due()

        try:
            for place, task in self._tasks(method, pairing):
                key = task_key(pairing.method.source, task)
                known = self._cache.get(key, task.query.problem)
                if known is not None and self._still_holds(known):
                    outcomes[place] = known
                    bar.update()
                else:
                    pending[self._submit(task)] = place, key
                    collect(until=_IN_FLIGHT)
            collect(until=0)
        finally:
            for future in pending:
                future.cancel()
        return outcomes

    def _tasks(self, method: Method, pairing: Pairing) -> Iterator[tuple[tuple[int, int], Task]]:
        """A run's number is its seed."""
        dataset, execution = pairing.dataset, self.execution
        fingerprint = method.fingerprint(dataset.problem, pairing.settings)
        setup = Setup(method, dataset.problem, pairing.settings, fingerprint)
        for run in range(pairing.runs):
            for index, scene in enumerate(dataset.scenes):
                images = dataset.png_images(index) if method.needs_images else ()
                query = Query.of_scene(scene, images, pairing.told_count)
                yield (
                    (run, index),
                    Task(setup, query, run, self._threads, execution.time_limit, execution.warm_up),
                )

    def _still_holds(self, known: Outcome) -> bool:
        """Whether running again under today's limits would be expected to end the same way."""
        execution = self.execution
        if execution.threads not in (None, known.threads):
            return False
        if known.status == "ok":
            return known.seconds <= execution.time_limit
        if known.status == "timeout" and known.seconds < execution.time_limit:
            return False
        return not execution.retry_failures

    def _outcome_of(self, future: Future[Answer]) -> Outcome:
        try:
            answer = future.result()
        except Exception as error:
            if self.execution.scheduler is None:
                raise
            cause = str(error) or "the scheduler is gone"
            raise InputError(f"the cluster failed ({cause}); run the same command to carry on") from None
        if isinstance(answer, Exception):
            raise answer
        return answer


@contextlib.contextmanager
def open_runner(folder: Path, execution: Execution) -> Iterator[Runner]:
    """A runner that has the folder, and the cache in it, to itself."""
    with contextlib.ExitStack() as stack:
        stack.enter_context(locked_folder(folder))
        cache = stack.enter_context(open_cache(folder / CACHE_FILE))
        address = execution.scheduler
        submit = stack.enter_context(
            cluster_workers(address) if address else local_workers(execution.workers)
        )
        yield Runner(cache, submit, execution)


def _read_outcomes(files: PredictionFiles, pairing: Pairing) -> Outcomes:
    queries = {scene.id: Query.of_scene(scene) for scene in pairing.dataset.scenes}
    outcomes = {}
    for run in range(pairing.runs):
        path = files.path(pairing.dataset.name, run)
        if files.has_datasets and run == 0 and not path.exists():
            raise Unavailable(f"there is no file {path}")
        predictions = read_predictions(path, queries)
        for index, scene in enumerate(queries):
            if found := predictions.get(scene):
                outcomes[run, index] = Outcome(
                    "ok", math.nan if found.seconds is None else found.seconds, found
                )
            else:
                outcomes[run, index] = Outcome("missing", math.nan, message=f"not in {path.name}")
    return outcomes
