"""The geometry of each fitting problem, behind one interface."""

from parsac.problems.base import Problem
from parsac.problems.fundamental import FUNDAMENTAL
from parsac.problems.homography import HOMOGRAPHY
from parsac.problems.vanishing import VANISHING

PROBLEMS = {problem.name: problem for problem in (FUNDAMENTAL, HOMOGRAPHY, VANISHING)}

__all__ = ["PROBLEMS", "Problem"]
