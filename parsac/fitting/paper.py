"""The paper's algorithm with its parameters."""

from parsac.fitting.consensus import Counting
from parsac.fitting.prepared import Prepared, Propose, Solution
from parsac.fitting.ranking import assign, ranked_models
from parsac.fitting.significance import off_one_line, significant
from parsac.problems import Problem


def fit_paper(
    problem: Problem,
    data: Prepared,
    propose: Propose,
    threshold: float | None,
    assignment: float | None,
    softness: float,
) -> Solution:
    """``threshold`` and ``assignment`` are distances, where the paper's own are not wanted."""
    paper = problem.paper
    if threshold is None:
        from scipy.optimize import brentq  # Slow to import, and the default preset does without.

        threshold = brentq(lambda d: float(problem.residual(d * d)) - paper.threshold, 0, 1)
    tau = float(problem.residual(threshold**2))
    tau_a = (
        tau * paper.assignment_threshold / paper.threshold
        if assignment is None
        else float(problem.residual(assignment**2))
    )
    putative = propose(data, paper.hypotheses, tau, 0)[0]
    models, residuals = ranked_models(problem, putative, data, Counting(tau, softness))
    # The paper's ranking accepts any minimal sample, so on its own it finds models in pure noise.
    inliers = residuals < tau
    if not (
        significant(problem, models, data, inliers, threshold)
        & off_one_line(problem, data, inliers, threshold / 4)
    ).any():
        models, residuals = models[:0], residuals[:0]
    return Solution(models, assign(residuals, tau, tau_a), threshold)
