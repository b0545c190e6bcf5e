"""``python -m benchmark.rebuild``: the long runs behind ``make tune``, ``leaderboard`` and ``studies``."""

import contextlib
import functools
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from parsac.runtime.commandline import downloads_folder, run

if TYPE_CHECKING:
    from benchmark.execution.runner import Runner
    from benchmark.rebuilding.data import Sources

_FOLDER = click.Path(file_okay=False, path_type=Path)
_EXISTING = click.Path(exists=True, file_okay=False, path_type=Path)
_RUNS, _TOY_SCENES = 5, 2


@dataclass(frozen=True)
class _Job:
    data: tuple[Path, ...]
    work: Path
    checkout: Path
    workers: int
    toy: bool

    def sources(self) -> "Sources":
        from benchmark.rebuilding.data import Sources

        return Sources.found_in(self.data, self.work / "generated")

    def runner(self, name: str, timed: bool = False) -> contextlib.AbstractContextManager["Runner"]:
        from benchmark.execution.runner import Execution, open_runner

        return open_runner(self.work / name, Execution(workers=self.workers, threads=1, warm_up=timed))

    def target(self, path: str) -> Path:
        """Toy figures never go into the checkout."""
        return (self.work / "pages" if self.toy else self.checkout) / path


@click.group()
def command() -> None:
    """Make the project's shipped settings and measured pages. The same command resumes."""


def _step(function: Callable[[_Job], None]) -> click.Command:
    @command.command()
    @click.option(
        "--data",
        multiple=True,
        type=_EXISTING,
        help="Folder of real datasets. Repeatable.  [default: the downloads]",
    )
    @click.option(
        "--work", type=_FOLDER, required=True, help="Folder with generated/SPLIT/NAME, and for the caches."
    )
    @click.option(
        "--checkout", type=_EXISTING, default=".", help="The project's folder.  [default: the current one]"
    )
    @click.option("--workers", type=click.IntRange(1, 1024), default=1, help="Scenes fitted at once.")
    @click.option(
        "--toy", is_flag=True, help="Try it on a few scenes, and write into WORK/pages, not the checkout."
    )
    @functools.wraps(function)
    def step(data: tuple[Path, ...], **others: Any) -> None:
        function(_Job(data or (downloads_folder(),), **others))

    return step


@_step
def tune(job: _Job) -> None:
    """Tune the competitors, and write benchmark/settings/tuned.toml."""
    from benchmark.rebuilding.entrants import consac_weights
    from benchmark.rebuilding.tuning import FULL, TOY, tune_competitors

    target, size = job.target("benchmark/settings/tuned.toml"), TOY if job.toy else FULL
    sources, weights = job.sources(), consac_weights(job.data)
    with job.runner("tuning") as runner:
        for line in tune_competitors(sources, weights, size, runner, job.work / "tuning", target):
            click.echo(line)
    click.echo(f"Wrote {target}")


@_step
def leaderboard(job: _Job) -> None:
    """Run every method that is available, and write docs/leaderboard and the README's table."""
    from benchmark.output.collect import evaluate
    from benchmark.output.folder import write_outputs
    from benchmark.rebuilding.data import NAMES
    from benchmark.rebuilding.entrants import consac_weights, leaderboard_pairings
    from benchmark.rebuilding.leaderboard import publish
    from benchmark.rebuilding.pages import with_table, write_file
    from benchmark.scoring.results import write_results

    readme, folder = job.checkout / "README.md", job.work / "leaderboard"
    with_table(readme, "")  # Missing markers should be found now, and not after the run.
    sources = job.sources()
    names = [name for name in NAMES if sources.has(name)]
    datasets = [sources.load(name, "test", _TOY_SCENES if job.toy else None) for name in names]
    pairings = leaderboard_pairings(datasets, 1 if job.toy else _RUNS, consac_weights(job.data))
    with job.runner("leaderboard", timed=True) as runner:
        results = evaluate(pairings, runner, folder, worst=0).in_order_of(names)
        write_results(folder, results)
        click.echo(write_outputs(folder, results))
        table = publish(results, datasets, folder, job.target("docs/leaderboard"), job.workers)
    write_file(job.target("README.md"), with_table(readme, table).encode())
    click.echo(f"Wrote {job.target('docs/leaderboard')} and the table in {job.target('README.md')}")


@_step
def studies(job: _Job) -> None:
    """Run the paper's studies, and write docs/studies."""
    from benchmark.rebuilding.studies import FULL, TOY, run_studies

    sources, pages = job.sources(), job.target("docs/studies")
    with job.runner("studies") as runner:
        for summary in run_studies(sources, TOY if job.toy else FULL, runner, job.work / "studies", pages):
            click.echo(summary)
    click.echo(f"Wrote {pages}")


def main() -> None:
    run(command)


if __name__ == "__main__":
    main()
