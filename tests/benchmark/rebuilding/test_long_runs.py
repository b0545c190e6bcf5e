from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

from benchmark import rebuild
from benchmark.execution.messages import Outcome
from benchmark.methods.interface import Prediction
from benchmark.planning.datasets import Dataset
from benchmark.rebuilding import data, entrants, tuning
from benchmark.rebuilding.findings import Finding, judge
from benchmark.rebuilding.pages import with_table
from benchmark.scoring.scene_scores import score
from benchmark.settings import read_settings, shipped_settings
from benchmark.studies.sweep import Measured, Point
from parsac.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore:.*incomplete copy")
README = "before\n<!-- leaderboard -->\nold\n<!-- /leaderboard -->\nafter\n"


@pytest.fixture
def hopkins(make_scene, tmp_path):
    """A folder of real data with two Hopkins pairs, of which cars4 is a validation scene."""
    folder = tmp_path / "real" / "HopkinsClean"
    folder.mkdir(parents=True)
    for number, name in enumerate(("cars4", "cars5")):
        scene = make_scene("fundamental", number)
        savemat(
            folder / f"{name}.mat",
            {"data": np.insert(scene.observations, [2, 4], 1, axis=1).T, "label": scene.labels},
        )
    return folder.parent


@pytest.fixture
def only_hopkins(monkeypatch):
    monkeypatch.setattr(data, "NAMES", ("hopkins", "kt3d"))


def test_tuning_sees_validation_and_simulated_scenes_and_no_others(hopkins, monkeypatch):
    monkeypatch.setattr(data, "NAMES", ("adelaide-f", "hopkins", "kt3d"))
    sources = data.Sources.found_in([hopkins], Path())
    (hopkins / "HopkinsClean" / "cars5.mat").write_text("never opened")
    (pool, pool_words), (own, words) = data.tuning_sets(sources, 3)
    assert ([scene.id for scene in own.scenes], words) == (["cars4"], "1 validation scenes of hopkins")
    assert (len(pool.scenes), pool_words) == (3, "2 simulated scenes and 1 validation scenes of hopkins")
    assert data.served_in_development("hopkins-outliers", "cars4_outlier2", "test")


def test_a_folder_without_real_data_is_refused(tmp_path):
    with pytest.raises(InputError, match="has no real dataset"):
        data.Sources.found_in([tmp_path], tmp_path)


def test_who_takes_part(make_scene, tmp_path):
    (tmp_path / "consac").mkdir()
    for name in ("consac_vp.net", "consac-s_homography.net"):
        (tmp_path / "consac" / name).touch()
    datasets = [Dataset(name, "homography", "test", [make_scene("homography")]) for name in ("smh", "evd")]
    pairings = entrants.pair_up(
        datasets, 5, entrants.consac_weights([tmp_path]), ("magsac", "contrario", "consac")
    )
    assert [(each.method.name, each.dataset.name, each.runs) for each in pairings] == [
        ("magsac", "evd", 5),
        ("consac", "smh", 1),
        ("consac", "evd", 1),
    ]
    assert pairings[1].settings["weights"] == str(tmp_path / "consac")


def test_slow_methods_have_all_their_runs_on_the_leaderboard_where_the_data_is_real(make_scene):
    datasets = [Dataset(name, "homography", "test", [make_scene("homography")]) for name in ("smh", "evd")]
    pairings = entrants.leaderboard_pairings(datasets, 5, ())
    runs = {(each.method.name, each.dataset.name): each.runs for each in pairings}
    assert {key: count for key, count in runs.items() if count != 5} == {
        ("consac", "smh"): 1,
        ("progressive-x", "smh"): 2,
        ("progressive-x+", "smh"): 3,
    }


class Timed:
    """Stands in for the runner: every fit takes a minute, and labels right only above a threshold of 5."""

    calls = 0

    def run(self, pairing, progress):
        self.calls += 1
        scenes = enumerate(pairing.dataset.scenes)
        right = pairing.settings["threshold"] > 5
        return {
            (run, index): Outcome("ok", 60, Prediction(None, scene.labels * right))
            for index, scene in scenes
            for run in range(pairing.runs)
        }


def test_slow_methods_get_time_and_a_finished_search_is_not_repeated(
    hopkins, only_hopkins, tmp_path, monkeypatch
):
    pytest.importorskip("optuna")
    monkeypatch.setattr(
        tuning, "METHODS", {name: tuning.METHODS[name] for name in ("parsac", "fast-cp", "progressive-x")}
    )
    monkeypatch.setattr(tuning, "SLOW_RUNS", {"progressive-x": 2})
    target, runner = tmp_path / "tuned.toml", Timed()
    target.write_text("[consac.smh]\nthreshold = 1.0\n")
    arguments = (
        data.Sources.found_in([hopkins], Path()),
        [],
        tuning.TuningSize(12, 5, 5, 2.5),
        runner,
        tmp_path,
        target,
    )
    for _ in range(2):
        assert len(list(tuning.tune_competitors(*arguments))) == 2
    assert runner.calls == 12 + 3
    kept, quick, slow = read_settings(target)
    assert kept.values == {"threshold": 1.0}
    assert quick.values["threshold"] > 5
    assert quick.source.startswith("tuned in 12 trials on 1 validation scenes of hopkins")
    assert slow.source.startswith("tuned in 2 trials (2.5 minutes) on")
    assert slow.source.endswith("over 2 runs")


def test_a_datasets_own_settings_are_not_mixed_with_borrowed_ones(monkeypatch):
    (borrowed,) = shipped_settings("progressive-x", "bc")
    own = replace(borrowed, dataset="bc", values={"threshold": 9.0})
    monkeypatch.setattr(
        "benchmark.settings._shipped_file", lambda name: [own, borrowed] * (name == "tuned.toml")
    )
    assert shipped_settings("progressive-x", "bc") == [own]


@pytest.mark.parametrize("toy", [False, True])
def test_the_leaderboard_is_written_and_a_toy_stays_out_of_the_checkout(
    toy, hopkins, only_hopkins, invoke, tmp_path, monkeypatch
):
    names, every = ("fast-cp", "contrario"), entrants.pair_up
    monkeypatch.setattr(entrants, "pair_up", lambda *given: every(*given, names))
    checkout = tmp_path / "checkout"
    checkout.mkdir()
    (checkout / "README.md").write_text(README)
    invoke(
        rebuild.command,
        "leaderboard",
        "--data",
        hopkins,
        "--work",
        tmp_path,
        "--checkout",
        checkout,
        *["--toy"] * toy,
    )
    root = tmp_path / "pages" if toy else checkout
    readme, page = ((root / name).read_text() for name in ("README.md", "docs/leaderboard/README.md"))
    assert readme.startswith("before\n") and readme.endswith("\nafter\n") and "old\n" not in readme
    assert "| hopkins † | ME % | 2 of 156 |" in readme and "`fast-cp (told count)` |" in readme
    assert "| hopkins | 2 of 156 | 1 | no |" in page
    assert ((checkout / "README.md").read_text() == README) == toy == (not (checkout / "docs").exists())


def test_the_readme_has_its_markers(tmp_path):
    assert "\nNEW\n" in with_table(Path(__file__).parents[3] / "README.md", "NEW")
    (tmp_path / "README.md").write_text("no markers")
    with pytest.raises(InputError, match="needs <!-- leaderboard -->"):
        with_table(tmp_path / "README.md", "NEW")


@pytest.mark.parametrize(
    ("values", "same", "verdict"),
    [
        ((0, 30), False, "holds"),
        ((30, 0), False, "reversed"),
        ((0, 0), False, "not shown"),
        ((0, 1), True, "holds"),
        ((30, 0), True, "holds"),
        ((0, 30), True, "does not hold"),
    ],
)
def test_verdicts(values, same, verdict, pair):
    pairing, measured = pair("parsac", scenes=8), []
    for wrong in set(values):
        labels = [
            np.where(np.arange(len(scene.labels)) < wrong, 3, scene.labels)
            for scene in pairing.dataset.scenes
        ]
        outcomes = {(0, index): Outcome("ok", 1, Prediction(None, each)) for index, each in enumerate(labels)}
        measured.append(Measured(Point(pairing, "wrong", wrong), score(pairing, outcomes)))
    assert [row[3] for row in judge(Finding("claim", "wrong", values, same), measured)] == [verdict]
