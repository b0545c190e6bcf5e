from pathlib import Path

import pytest

from benchmark import run, tune
from benchmark.execution.messages import Outcome
from benchmark.methods.catalogue import parse_method
from benchmark.methods.interface import Prediction, Range
from benchmark.planning.datasets import Dataset
from benchmark.planning.pairings import plan
from benchmark.settings import read_settings
from benchmark.tuning import search
from benchmark.tuning.search import parse_search_space
from parsac.errors import InputError

pytest.importorskip("optuna")


def test_tuning_mends_a_bad_setting_and_a_run_uses_it(shards, invoke, leaderboard_in, tmp_path):
    shared = ["--dataset", shards["smh"], "--method", "sequential-ransac"]
    flags = ["--set", "sequential-ransac.threshold=0.02", "--search", "threshold=0.02..4.0", "--trials", 8]
    invoke(tune.command, *shared, *flags, "--out", tmp_path)
    (best,) = read_settings(tmp_path / "settings.toml")
    assert best.values["threshold"] > 0.2
    assert best.source.startswith("tuned in 8 trials on 3 train scenes of smh")

    flags = ["--settings", tmp_path / "settings.toml", "--runs", 1, "--worst", 0]
    invoke(run.command, *shared, *flags, "--out", tmp_path)
    row = leaderboard_in(tmp_path).loc["smh", "sequential-ransac"]
    assert row.me < 5
    assert row.settings_source.endswith(best.source)


def test_a_users_method_gets_exactly_the_budget_and_a_repeat_costs_nothing(user_module, shards, invoke):
    user_module("""
        def fit(observations, split=100.0):
            with open("tried", "a") as tried:
                print(split, file=tried)
            return None, 1 + (observations[:, 0] > split)
    """)
    flags = ["--dataset", shards["smh"], "--method", "users_method:fit", "--search", "split=50.0..600"]
    for _ in range(2):
        invoke(tune.command, *flags, "--trials", 6, "--out", "out")
    assert len(Path("tried").read_text().split()) == 6 * 3
    # The two planes lie left and right of the middle.
    assert 200 < read_settings(Path("out/settings.toml"))[0].values["split"] < 440


class Lucky:
    """As the runner. A threshold of 1 misses two labels; any other none in its first run, and then all."""

    def run(self, pairing, progress):
        (scene,) = pairing.dataset.scenes
        outcomes = {}
        for seed in range(pairing.runs):
            labels = scene.labels.copy()
            if pairing.settings["threshold"] == 1:
                labels[labels.nonzero()[0][:2]] = 0
            elif seed > 0:
                labels[:] = 0
            outcomes[seed, 0] = Outcome("ok", 1, Prediction(None, labels))
        return outcomes


@pytest.mark.parametrize(("winner_runs", "threshold"), [(1, 2), (3, 1)])
def test_a_lucky_run_wins_only_if_leaders_are_not_repeated(winner_runs, threshold, make_scene):
    dataset = Dataset("smh", "homography", "train", [make_scene("homography")])
    (pairing,) = plan([dataset], [parse_method("progressive-x")], runs={"": 1})
    budget = search.Budget(6, winner_runs=winner_runs)
    best = search.tune(pairing.with_settings({"threshold": 1}), Lucky(), {"threshold": (1, 2)}, budget, 0)
    assert best.values["threshold"] == threshold
    assert best.source.endswith("over 3 runs") == (winner_runs == 3)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--split test", "never tune"),
        ("--split all", "never tune"),
        ("--method parsac+", "no method could be"),
    ],
)
def test_what_is_never_tuned(flags, cause, shards, invoke, tmp_path):
    with pytest.raises(InputError, match=cause):
        invoke(tune.command, "--dataset", shards["smh"], *flags.split(), "--out", tmp_path)


def test_search_spaces():
    assert parse_search_space(["a=0.1..2", "b=x,3,true"]) == {"a": Range(0.1, 2), "b": ("x", 3, True)}
    for text in ("a", "a=1", "a=2..1", "a=x..y", "a=1..inf"):
        with pytest.raises(InputError, match="--search takes"):
            parse_search_space([text])
