"""The measured leaderboard's page, and the README's table."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from benchmark.output.published import with_published
from benchmark.output.tables import BESIDE_NOTE, HEADINGS, KIND_HEADINGS, as_markdown, rank_table
from benchmark.planning.datasets import Dataset
from benchmark.rebuilding.data import NAMES, served_in_development
from benchmark.rebuilding.pages import grid, write_file, write_page
from benchmark.scoring.leaderboard import build_leaderboard, headline_metric, with_marked_names
from benchmark.scoring.ranks import KINDS, kind_of, mean_ranks
from benchmark.scoring.results import Results
from parsac.data.readers import DATASETS

_COPIED = ("leaderboard.md", "leaderboard.csv", "mean_ranks.csv", "published.md", "accuracy_time.png")
_OURS = ("parsac+", "parsac")
_LEGEND = "The best is bold, and those that do not differ from it significantly are in italics."


def publish(results: Results, datasets: Sequence[Dataset], folder: Path, pages: Path, workers: int) -> str:
    """Write the pages from the results ``folder``, and return the README's table."""
    leaderboard = with_published(build_leaderboard(results), results)
    ranks = mean_ranks(leaderboard, results.problems)
    marked = with_marked_names(leaderboard)
    ran = marked[marked.status != "skipped"]
    for name in _COPIED:
        write_file(pages / name, (folder / name).read_bytes())
    write_page(
        pages / "README.md",
        "leaderboard.md",
        version=results.version,
        workers=workers,
        ranks=as_markdown([rank_table(ranks)]).removeprefix("#"),
        kinds=list(_kinds(ran, datasets)),
        legend=_LEGEND,
        beside=BESIDE_NOTE,
        coverage=[
            [
                each.name,
                _scenes(each),
                str(_development_scenes(each)),
                "yes" if _is_papers(results, each) else "no",
            ]
            for each in datasets
        ],
        absent=[name for name in NAMES if name not in results.problems],
        skipped=marked[marked.status == "skipped"].groupby("method").note.first().to_dict(),
        runs=ran.runs.max(),
        fewer=ran[ran.runs < ran.runs.max()].groupby(["method", "runs"]).dataset.agg(list).to_dict(),
        failed=ran[ran.failures > 0].to_dict("records"),
        hardware="; ".join(sorted(set(ran.hardware) - {""})),
    )
    return _summary(ran, datasets)


def _kinds(ran: pd.DataFrame, datasets: Sequence[Dataset]) -> Iterator[tuple[str, str, str]]:
    """The title, metric and table of each kind of data."""
    for kind in KINDS:
        if own := [each for each in datasets if kind_of(each.name, each.problem) == kind]:
            metric = headline_metric(own[0].name, own[0].problem)
            rows = ran[ran.dataset.isin([each.name for each in own])]
            cells = {(row.method, row.dataset): _cell(row, metric) for _, row in rows.iterrows()}
            lines = [
                [f"`{method}`", *(cells.get((method, each.name), "") for each in own)]
                for method in rows.method.unique()
            ]
            yield KIND_HEADINGS[kind], HEADINGS[metric], grid(["Method", *(each.name for each in own)], lines)


def _cell(row: pd.Series, metric: str) -> str:
    stress = "**" if pd.isna(row.p_value) else "*" if row.differs_from_leader == "no" else ""
    published = row.get(f"published_{metric}")
    return f"{stress}{row[metric]:.2f}{stress}" + (
        f" (paper: {published:.2f})" if pd.notna(published) else ""
    )


def _summary(ran: pd.DataFrame, datasets: Sequence[Dataset]) -> str:
    lines = []
    for dataset in datasets:
        metric, rows = headline_metric(dataset.name, dataset.problem), ran[ran.dataset == dataset.name]
        cells = {row.method: _cell(row, metric) for _, row in rows.iterrows()}
        rival = next(method for method in cells if method not in _OURS)
        title = (
            "our " * DATASETS[dataset.name].generated
            + dataset.name
            + " †" * (_development_scenes(dataset) > 0)
        )
        ours = [cells.get(method, "") for method in _OURS]
        lines.append([title, HEADINGS[metric], _scenes(dataset), *ours, f"{cells[rival]}, `{rival}`"])
    headings = ["Data", "Metric", "Scenes", *(f"`{method}`" for method in _OURS), "Best competitor"]
    return (
        f"{grid(headings, lines, left=2)}\n\n{_LEGEND} The paper's figures were not measured here.\n"
        "† marks data with scenes that `parsac+` was designed on."
    )


def _scenes(dataset: Dataset) -> str:
    known, count = DATASETS[dataset.name], len(dataset.scenes)
    whole = count if known.generated else known.sizes.get(dataset.split, count)
    return f"{count} of {whole}" if count < whole else str(count)


def _development_scenes(dataset: Dataset) -> int:
    return sum(served_in_development(dataset.name, scene.id, scene.split) for scene in dataset.scenes)


def _is_papers(results: Results, dataset: Dataset) -> bool:
    return any(entry.papers_data for entry in results.entries if entry.dataset == dataset.name)
