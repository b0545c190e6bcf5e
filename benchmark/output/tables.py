"""The leaderboard as one table for each dataset, and those tables as plain text, Markdown and LaTeX."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from benchmark.methods.interface import marked
from benchmark.output.published import TOLD_IN_THE_PAPER, published_on
from benchmark.scoring.leaderboard import headline_metric, with_marked_names
from benchmark.scoring.ranks import KINDS
from benchmark.scoring.scene_scores import AUCS, CUTOFFS, MODEL_ERRORS

HEADINGS = {
    "me": "ME %",
    "me_strict": "Strict ME %",
    "se": "SE px",
    "te": "TE px",
    **{name: f"AUC@{cutoff}" for name, cutoff in zip(AUCS, CUTOFFS, strict=True)},
    "count_error": "Count error",
    "count_right": "Right count %",
    "maa": "mAA %",
    "check_error": "Check error px",
    "horizon_error": "Horizon error %",
    "horizon_auc": "Horizon AUC",
    "time_ms": "Time ms",
    "gpu_ms": "GPU ms",
    "cpu_ms": "CPU ms",
}

_PUBLISHED_NOTE = (
    "From Kluger and Rosenhahn, PARSAC, AAAI 2024, on the whole test set. Times are for an i7-7820X and an "
    "RTX 3090, and the paper gives one for each pair of datasets."
)
BESIDE_NOTE = (
    "Published figures were not measured here. They are Kluger and Rosenhahn's (PARSAC, AAAI 2024) on the "
    "same scenes, with their weights and each method's own code."
)
RANK_NOTE = (
    "Ranks are by ME, mAA or AUC@10, among the methods that ran on a dataset. Methods that ran on different "
    "datasets met different rivals, so compare them within a kind of data."
)
KIND_HEADINGS = {
    "fundamental": "Motions",
    "homography": "Planes",
    "one_model": "One model",
    "vp": "Vanishing points",
}
_LATEX = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*"},  # They would be options of a line break.
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}
_FITTED_BOX = (
    r"\ifdefined\resizebox\ifdim\wd0>\linewidth\sbox0{\resizebox{\linewidth}{!}{\usebox0}}\fi\fi"
    r"\makebox[\linewidth]{\usebox0}"
)


@dataclass(frozen=True)
class Cell:
    text: str
    number: float | None = None
    """What a report sorts by."""


@dataclass(frozen=True)
class Table:
    """Plain text throughout: each format escapes it in its own way."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    notes: Sequence[str]


def leaderboard_tables(leaderboard: pd.DataFrame, problems: Mapping[str, str]) -> list[Table]:
    tables = []
    for dataset, problem in problems.items():
        own = with_marked_names(leaderboard[leaderboard.dataset == dataset])
        every = own.to_dict("records")
        headline = headline_metric(dataset, problem)
        beside = _published_metric(own[own.status != "skipped"], headline)
        columns = (*_other_metrics(headline, problem, every), "count_error", "count_right", "time_ms")
        rows = [
            [
                Cell(row["method"]),
                figure_cell(row[headline]),
                *(figure_cell(row[f"published_{metric}"]) for metric in beside),
                _interval(row[f"{headline}_low"], row[f"{headline}_high"]),
                Cell(_against_leader(row, headline), None),
                *(figure_cell(row[column]) for column in columns),
                *(Cell(str(row[column]), row[column]) for column in ("runs", "failures")),
            ]
            for row in every
            if row["status"] != "skipped"
        ]
        headings = ["Method", HEADINGS[headline], *(f"Published {HEADINGS[metric]}" for metric in beside)]
        headings += [
            "95 % interval",
            "Against leader",
            *(HEADINGS[column] for column in columns),
            "Runs",
            "Failures",
        ]
        notes = [
            f"{row['method']}: {'skipped: ' * (row['status'] == 'skipped')}{row['note']}"
            for row in every
            if row["note"]
        ]
        notes += [BESIDE_NOTE] * len(beside)
        scenes = max(row["scenes"] for row in every)
        title = f"{dataset} ({every[0]['split']}, {scenes} scene{'s' * (scenes != 1)})"
        tables.append(Table(title, headings, rows, notes))
    return tables


def _published_metric(rows: pd.DataFrame, headline: str) -> list[str]:
    """The one metric to show from the paper, if any. On SU3 it stops at 5 degrees."""
    return [name for name in (headline, "auc5") if rows.filter([f"published_{name}"]).notna().any(axis=None)][
        :1
    ]


def rank_table(ranks: pd.DataFrame) -> Table:
    kinds = [kind for kind in KINDS if ranks[f"mean_rank_{kind}"].notna().any()]
    rows = [
        [
            Cell(row["method"]),
            *(figure_cell(row[column]) for column in ("mean_rank", *(f"mean_rank_{kind}" for kind in kinds))),
            *(Cell(str(row[column]), row[column]) for column in ("datasets", "first_places")),
        ]
        for row in with_marked_names(ranks).to_dict("records")
    ]
    headings = ["Method", "All", *(KIND_HEADINGS[kind] for kind in kinds), "Datasets", "First places"]
    return Table("Mean rank", headings, rows, [RANK_NOTE])


def _other_metrics(headline: str, problem: str, rows: Sequence[Mapping[Any, Any]]) -> tuple[str, ...]:
    if headline == "maa":
        return ("check_error",)
    if headline == "me":
        return "me_strict", MODEL_ERRORS[problem]
    has_horizon = any(pd.notna(row["horizon_error"]) for row in rows)
    return AUCS[-2::-1] + ("horizon_error", "horizon_auc") * has_horizon


def published_tables(datasets: Iterable[str]) -> list[Table]:
    """All the paper's figures for datasets of these names, apart from the measured ones."""
    tables = []
    for dataset in datasets:
        figures = published_on(dataset).fillna("")
        if figures.empty:
            continue
        rows = [
            [
                Cell(marked(method, method in TOLD_IN_THE_PAPER)),
                *(Cell(text, float(text) if text else None) for text in texts),
            ]
            for method, *texts in figures.itertuples()
        ]
        notes = [_PUBLISHED_NOTE]
        if dataset in ("hope-f", "smh"):
            notes.append(
                "These are for the authors' data. Our generator follows their recipe with other assets."
            )
        headings = ["Method", *(HEADINGS[column] for column in figures.columns)]
        tables.append(Table(f"{dataset}: published, not measured here", headings, rows, notes))
    return tables


def as_text(tables: Iterable[Table]) -> str:
    lines = []
    for table in tables:
        grid = _grid(table)
        widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
        lines.append(table.title)
        for first, *rest in grid:
            lines.append("  ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]))
        lines += [*(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", note) for note in table.notes), ""]
    return "\n".join(lines)


def as_markdown(tables: Iterable[Table]) -> str:
    lines = []
    for table in tables:
        header, *body = (f"| {' | '.join(map(_markdown, row))} |" for row in _grid(table))
        rule = "| --- |" + " ---: |" * (len(table.headings) - 1)
        lines += [f"### {_markdown(table.title)}", "", header, rule, *body, ""]
        lines += [*(f"- {_markdown(note)}" for note in table.notes), *[""] * bool(table.notes)]
    return "\n".join(lines)


def as_latex(tables: Iterable[Table]) -> str:
    """Needs no package. A table wider than the text shrinks with graphicx, and is otherwise centred on it."""
    lines = []
    for table in tables:
        header = " & ".join(map(_stacked, table.headings)) + r" \\"
        body = (" & ".join(map(_latex, row)) + r" \\" for row in _grid(table)[1:])
        lines += [r"\begin{table*}", r"\centering\footnotesize\setlength{\tabcolsep}{3pt}"]
        lines += [rf"\caption{{{_latex(table.title)}}}", r"\sbox0{%"]
        lines += [rf"\begin{{tabular}}{{l{'r' * (len(table.headings) - 1)}}}", r"\hline", header, r"\hline"]
        lines += [*body, r"\hline", r"\end{tabular}}", _FITTED_BOX]
        lines += [*(rf"\par {_latex(note)}" for note in table.notes), r"\end{table*}", ""]
    return "\n".join(lines)


def _stacked(heading: str) -> str:
    """A line for each word. Percent signs stay with theirs."""
    words = r"\\".join(map(_latex, re.split(r" (?!%)", heading)))
    return rf"\shortstack[r]{{\strut {words}\strut}}"


def _grid(table: Table) -> list[Sequence[str]]:
    return [table.headings, *([cell.text for cell in row] for row in table.rows)]


def figure_cell(value: float) -> Cell:
    return Cell("") if pd.isna(value) else Cell(f"{value:.{2 if value < 100 else 0}f}", value)


def _interval(low: float, high: float) -> Cell:
    return Cell("") if pd.isna(low) else Cell(f"{low:.1f} to {high:.1f}", low)


def _against_leader(row: Mapping[Any, Any], headline: str) -> str:
    if pd.isna(row[headline]):
        return ""
    if pd.isna(row["p_value"]):
        return "leader"
    return "worse" if row["differs_from_leader"] == "yes" else "not significant"


def _markdown(text: str) -> str:
    escaped = re.sub(r"[\\`*_\[\]|~$!#]|^[-+]", r"\\\g<0>", text)
    return escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def _latex(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in text)
