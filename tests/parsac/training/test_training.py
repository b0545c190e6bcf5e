import dataclasses

import numpy as np
import pytest
from click.testing import CliRunner

import parsac
from parsac.data.metrics import auc, misclassification_error, vanishing_point_errors
from parsac.data.store import write_shard
from parsac.errors import InputError
from parsac.fitting.learnt import with_perceptrons
from parsac.fitting.matches.pairs import PAIR_FEATURES
from parsac.fitting.matches.questions import LABEL_FEATURES
from parsac.network.weights import load_weights, save_weights
from parsac.problems import PROBLEMS
from parsac.training import judges, loop
from parsac.training.command import train
from parsac.training.examples import as_example, draw_example
from parsac.training.ranker import with_ranker, worth
from parsac.training.run import TrainingData, run_training, untrained_weights
from parsac.training.schedules import Stage, schedule
from parsac.training.simulation import SIMULATORS
from parsac.training.validation import with_best_powers

F, VP = PROBLEMS["fundamental"], PROBLEMS["vp"]


def examples(problem, count, seed):
    rng = np.random.default_rng(seed)
    return [draw_example(problem, (), 1, rng).take(slice(None, None, 3)) for _ in range(count)]


@pytest.mark.parametrize("problem", PROBLEMS.values(), ids=list(PROBLEMS))
def test_simulated_and_augmented_labels_lie_on_models(problem):
    rng = np.random.default_rng(0)
    distances = []
    for _ in range(15):
        example = draw_example(problem, [as_example(problem, SIMULATORS[problem.name](rng))], 0, rng)
        for label in set(example.labels) - {0}:
            own = example.observations[example.labels == label]
            if example.models is not None:
                distances.append(np.median(problem.distances(example.models[label - 1], own)) / 5)
            elif len(own) > 20:
                models = problem.solve(own, rng.integers(len(own), size=(50, problem.sample_size)))
                distances.append(np.median(problem.distances(models, own), 1).min())
    assert len(distances) > 15
    assert max(distances) < 0.03


def test_direct_loss_improves_held_out_scenes(tmp_path):
    stage = Stage("direct", 40, 3e-3, simulated=1, batch=4, points=96)
    # One motion needs no weights to be found.
    several = [example for example in examples(F, 40, 1) if example.labels.max() > 1]
    trainer = loop.Trainer(F, stage, (), several, (0,), "cpu")
    errors = trainer.run(untrained_weights(F, "context", 4, 0), tmp_path / "stage.pt").errors
    assert errors[40] < errors[0] - 3


def test_an_interrupted_run_ends_like_an_unbroken_one(tmp_path, monkeypatch):
    stages = [Stage(loss, 4, 1e-3, simulated=0, batch=2, points=48) for loss in ("direct", "me")]
    start, data = untrained_weights(F, "context", 3, 0), TrainingData(examples(F, 4, 1), examples(F, 1, 2))
    unbroken = run_training(F, start, stages, data, tmp_path / "a.safetensors")

    backward, steps = loop.Trainer._backward, []

    def interrupt_once(self, network, inputs, step):
        steps.append(step)
        if len(steps) == 7:
            raise KeyboardInterrupt
        return backward(self, network, inputs, step)

    monkeypatch.setattr(loop.Trainer, "_backward", interrupt_once)
    with pytest.raises(KeyboardInterrupt):
        run_training(F, start, stages, data, tmp_path / "b.safetensors")
    resumed = run_training(F, start, stages, data, tmp_path / "b.safetensors")
    assert steps == [0, 1, 2, 3, 0, 1, 2, 2, 3]
    assert [p.losses for p in resumed] == [p.losses for p in unbroken]
    for name, array in load_weights(F, tmp_path / "a.safetensors").arrays.items():
        np.testing.assert_array_equal(array, load_weights(F, tmp_path / "b.safetensors").arrays[name])


@pytest.mark.parametrize("loss", ["hungarian", "self-weighted"])
def test_command_trains_on_a_dataset_and_leaves_its_test_split_alone(loss, tmp_path):
    rng = np.random.default_rng(0)
    splits = ["train", "train", "validation", "test"]
    scenes = [dataclasses.replace(SIMULATORS["vp"](rng), id=str(i), split=s) for i, s in enumerate(splits)]
    (tmp_path / "data").mkdir()
    write_shard(tmp_path / "data" / "0.h5", scenes, problem="vp", configuration={}, versions={})
    flags = (
        f"--loss {loss} --steps 2 --batch 2 --instances 3 --inputs coordinates --counting unweighted".split()
    )
    paths = ["--out", str(tmp_path / "w.safetensors"), "--dataset", f"synthetic-vp={tmp_path / 'data'}"]
    CliRunner().invoke(train, ["vp", *flags, *paths], catch_exceptions=False)
    weights = load_weights(VP, tmp_path / "w.safetensors")
    assert (weights.instances, weights.inputs, weights.training["scenes"]) == (3, "coordinates", 2)
    assert len((tmp_path / "w-training" / "curve.csv").read_text().splitlines()) == 4
    assert (tmp_path / "w-training" / "curve.png").read_bytes().startswith(b"\x89PNG")


def test_papers_schedule():
    (stage,) = schedule("fundamental", "paper", None, None, 3200)
    assert (stage.loss, stage.steps, stage.sampling.hypothesis_sets) == ("me", 300_000, 16)
    assert (stage.rate(249_999), stage.rate(250_001)) == pytest.approx((1e-4, 1e-5))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--preset", "paper"], "needs a --dataset"),
        (["--dataset", "somewhere"], "NAME=PATH"),
        (["--dataset", "smh=somewhere"], "for homography"),
        (["--lessons", "100"], "is for matches"),
        (["--init", "shipped", "--instances", "3"], "cannot be changed"),
    ],
)
def test_command_refuses(flags, message, tmp_path):
    with pytest.raises(InputError, match=message):
        CliRunner().invoke(train, ["vp", "--out", str(tmp_path / "w"), *flags], catch_exceptions=False)


def test_directions_outside_a_right_angled_frame_are_worth_less():
    askew = [0.6, 0, 0.8]
    assert worth(np.vstack([askew, np.eye(3)])).tolist() == [0.7, 1, 1, 1]
    assert worth(np.vstack([askew, np.eye(3)[:2]])).tolist() == [1, 1, 1]


def test_the_ranker_learns_to_order_vanishing_points(tmp_path):
    rng = np.random.default_rng(1)
    scenes = [SIMULATORS["vp"](rng) for _ in range(25)]
    areas = []
    for count in (1, 200):
        path = tmp_path / f"{count}.safetensors"
        save_weights(with_ranker(VP, load_weights(VP), (), count, seed=0), path)
        fits = [parsac.find_vanishing_points(s.segments, s.image_size, weights=path) for s in scenes]
        errors = [
            vanishing_point_errors(f.models, s.models, s.extras["K"])
            for f, s in zip(fits, scenes, strict=True)
        ]
        areas.append(auc(np.concatenate(errors), 10))
    assert areas[1] > max(areas[0] + 2, 70)


def test_the_judges_learn_to_segment_and_their_training_resumes(tmp_path, monkeypatch):
    rng = np.random.default_rng(1)
    scenes = [SIMULATORS["fundamental"](rng) for _ in range(30)]
    taught, rounds = judges._taught, []

    def interrupt_once(*arguments):
        rounds.append(len(rounds))
        if len(rounds) == 5:
            raise KeyboardInterrupt
        return taught(*arguments)

    monkeypatch.setattr(judges, "_taught", interrupt_once)
    with pytest.raises(KeyboardInterrupt):
        judges.with_judges(F, load_weights(F), (), 200, 0, tmp_path)
    save_weights(judges.with_judges(F, load_weights(F), (), 200, 0, tmp_path), tmp_path / "taught")
    assert len(rounds) == 7

    first = {"merger": judges._constant(PAIR_FEATURES, -1), "labeller": judges._constant(LABEL_FEATURES, 1)}
    save_weights(with_perceptrons(load_weights(F), **first), tmp_path / "untaught")

    def error(name):
        fits = [
            parsac.find_fundamental_matrices(s.points1, s.points2, weights=tmp_path / name) for s in scenes
        ]
        return np.mean(
            [misclassification_error(f.labels, s.labels) for f, s in zip(fits, scenes, strict=True)]
        )

    assert error("taught") < 15 < 40 < error("untaught")


def test_the_powers_with_the_lowest_error_are_kept():
    chosen = with_best_powers(
        load_weights(F), lambda weights: abs(weights.powers[0] - 3) + abs(weights.powers[1] - 4)
    )
    assert chosen.powers == (3, 3)
