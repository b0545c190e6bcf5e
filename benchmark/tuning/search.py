"""The search for a method's best settings, by Optuna's tree-structured Parzen estimator."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from tqdm import tqdm

from benchmark.execution.runner import Runner
from benchmark.methods.interface import Method, Range, SearchSpace, Unavailable, Value, marked
from benchmark.planning.pairings import Pairing
from benchmark.scoring.leaderboard import headline_metric, loss, mean
from benchmark.scoring.scene_scores import score
from benchmark.settings import Override, parse_value, read_settings, write_settings
from parsac.errors import InputError

if TYPE_CHECKING:
    from optuna import Trial

SETTINGS_FILE = "settings.toml"
_RANDOM_SHARE = 3
"""One trial in this many, up to ten, is random before the estimator takes over."""
_SEARCH_SHARE = 0.7
"""Of the time, when the leading trials are to be repeated in the rest."""


@dataclass(frozen=True)
class Budget:
    trials: int
    minutes: float = math.inf
    """No trial starts after the fits have taken this long. Cached fits count, so a search resumes exactly."""
    winner_runs: int = 1
    """The leading trial is run again until one leads with this many runs, so that luck does not win."""


@dataclass(frozen=True)
class _Tried:
    pairing: Pairing
    value: float
    loss: float
    seconds: float


def parse_search_space(texts: Iterable[str]) -> SearchSpace:
    space: dict[str, Range | tuple[Value, ...]] = {}
    for text in texts:
        key, _, values = text.partition("=")
        ends = [parse_value(end) for end in values.split("..")]
        numbers = [end for end in ends if not isinstance(end, str)]
        if key and "," in values:
            space[key] = tuple(map(parse_value, values.split(",")))
        elif key and len(ends) == len(numbers) == 2 and 0 < numbers[1] - numbers[0] < math.inf:
            space[key] = Range(*numbers)
        else:
            raise InputError(f"--search takes KEY=LOW..HIGH or KEY=A,B, not {text!r}")
    return space


def tune_all(
    pairings: Sequence[Pairing], runner: Runner, folder: Path, space: SearchSpace, budget: Budget, seed: int
) -> Iterator[str]:
    """Tune each pairing, add its result to the folder's settings file, and yield a line about it."""
    for dataset in (pairing.dataset for pairing in pairings):
        if any(scene.split == "test" for scene in dataset.scenes):
            raise InputError(
                f"the split {dataset.split!r} of {dataset.name} has test scenes; never tune on those"
            )
    path = folder / SETTINGS_FILE
    best = {(each.method, each.dataset): each for each in (read_settings(path) if path.exists() else [])}
    tuned = 0
    for pairing in pairings:
        title = f"{marked(pairing.method.name, pairing.told_count)} on {pairing.dataset.name}"
        try:
            found = tune(pairing, runner, space, budget, seed)
        except Unavailable as reason:
            yield f"{title}: skipped: {reason}"
            continue
        best[found.method, found.dataset] = found
        write_settings(path, best.values())
        tuned += 1
        yield f"{title}: {found.source}"
    if not tuned:
        raise InputError("no method could be tuned")


def tune(
    pairing: Pairing, runner: Runner, space: SearchSpace, budget: Budget, seed: int, scenes: str = ""
) -> Override:
    """The best settings tried, of which the first are the pairing's own. A failure scores worst.

    ``scenes`` says in words what they are tried on, if that is not a split of the dataset.
    """
    try:
        import optuna
    except ImportError:
        raise InputError("tuning needs Optuna: pip install 'parsac-suite[tune]'") from None
    optuna.logging.set_verbosity(optuna.logging.ERROR)

    dataset, method = pairing.dataset, pairing.method.method
    space = space or (method.search_space(dataset.problem) if isinstance(method, Method) else {})
    if not space:
        raise Unavailable("it has no search space; give one with --search")
    metric = headline_metric(dataset.name, dataset.problem)

    def measure(candidate: Pairing) -> _Tried:
        outcomes = runner.run(candidate, progress=False)
        value = mean(score(candidate, outcomes), metric)
        if math.isnan(value):
            raise Unavailable(f"its predictions have no {metric} to tune for")
        return _Tried(candidate, value, loss(metric, value), sum(each.seconds for each in outcomes.values()))

    random_trials = min(10, budget.trials // _RANDOM_SHARE)
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed, n_startup_trials=random_trials))
    tried = [measure(pairing)]
    if all(_contains(values, pairing.settings.get(key)) for key, values in space.items()):
        study.enqueue_trial({key: pairing.settings[key] for key in space})
        trial = study.ask()
        _suggest(trial, space)
        study.tell(trial, tried[0].loss)
    title = f"tuning {pairing.method.name[:30]} on {dataset.name}"
    search_minutes = budget.minutes * (_SEARCH_SHARE if budget.winner_runs > pairing.runs else 1)
    for _ in tqdm(range(1, budget.trials), desc=title, unit="trial", leave=False, disable=None):
        if _minutes(tried) >= search_minutes:
            break
        trial = study.ask()
        tried.append(measure(pairing.with_settings(_suggest(trial, space))))
        study.tell(trial, tried[-1].loss)
    winner = _repeat_leaders(tried, measure, budget)

    scenes = scenes or f"{len(dataset.scenes)} {dataset.split} scenes of {dataset.name}"
    limit = f" ({budget.minutes:g} minutes)" if len(tried) < budget.trials else ""
    gain = f"{metric} went from {tried[0].value:.1f} to {winner.value:.1f}"
    if winner.pairing.runs > pairing.runs:
        gain += f" over {winner.pairing.runs} runs"
    source = f"tuned in {len(tried)} trials{limit} on {scenes}, where {gain}"
    return Override(pairing.method.name, dataset.name, winner.pairing.settings, source)


def _repeat_leaders(tried: list[_Tried], measure: Callable[[Pairing], _Tried], budget: Budget) -> _Tried:
    """The winner. Repeated trials are updated in place, and when time runs out only they can win."""
    first_runs = tried[0].pairing.runs
    while True:
        place, leader = min(enumerate(tried), key=lambda each: each[1].loss)
        if leader.pairing.runs >= budget.winner_runs:
            return leader
        if _minutes(tried) >= budget.minutes:
            repeated = [each for each in tried if each.pairing.runs > first_runs]
            return min(repeated, key=lambda each: each.loss, default=leader)
        tried[place] = measure(replace(leader.pairing, runs=leader.pairing.runs + 1))


def _minutes(tried: Iterable[_Tried]) -> float:
    return sum(each.seconds for each in tried) / 60


def _contains(values: Range | tuple[Value, ...], value: Value | None) -> bool:
    if isinstance(values, Range):
        return isinstance(value, int | float) and values.low <= value <= values.high
    return value in values


def _suggest(trial: "Trial", space: SearchSpace) -> dict[str, Value]:
    chosen: dict[str, Value] = {}
    for key, values in space.items():
        if not isinstance(values, Range):
            chosen[key] = values[values.index(trial.suggest_categorical(key, values))]
        elif isinstance(values.low, int) and isinstance(values.high, int):
            chosen[key] = trial.suggest_int(key, values.low, values.high, log=values.low > 0)
        else:
            # Three digits are plenty, and keep the settings file readable.
            chosen[key] = float(
                f"{trial.suggest_float(key, values.low, values.high, log=values.low > 0):.3g}"
            )
    return chosen
