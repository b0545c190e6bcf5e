"""The direct loss: cross-entropy against the labels, with instances matched to them one to one."""

import numpy as np
import torch
from scipy.optimize import linear_sum_assignment
from torch import Tensor

from parsac.problems import Problem
from parsac.training.examples import Example


def direct_loss(problem: Problem, log_sample: Tensor, log_inlier: Tensor, examples: list[Example]) -> Tensor:
    """Mean loss of a batch, from (B, M, N) log sample weights and (B, M + 1, N) log inlier weights."""
    inlier_target, sample_target = (
        np.zeros(log_inlier.shape, np.float32),
        np.zeros(log_sample.shape, np.float32),
    )
    for b, (example, scores) in enumerate(zip(examples, log_inlier.detach().cpu().numpy(), strict=True)):
        members = example.labels == np.unique(example.labels[example.labels > 0])[:, None]
        # A label that gets no instance is only asked not to be an outlier, which costs nothing here.
        clusters, instances = linear_sum_assignment(members @ (scores[:-1].T + 20), maximize=True)
        inlier_target[b, instances], inlier_target[b, -1] = members[clusters], example.labels == 0
        wanted = members[clusters] * _sampling_value(problem, example)
        sample_target[b, instances] = wanted / wanted.sum(1, keepdims=True)
    inlier, sample = (torch.as_tensor(t, device=log_inlier.device) for t in (inlier_target, sample_target))
    spare = 1 - inlier.sum(1)
    classification = -((inlier * log_inlier).sum(1) + spare * log_inlier[:, :-1].logsumexp(1)).mean()

    # Sample weights should spread over an instance's inliers, and above all make a clean sample likely.
    used = sample.sum(2)
    spread = torch.xlogy(sample, sample).sum(2) - (sample * log_sample).sum(2)
    purity = (log_sample - 30 * (sample == 0)).logsumexp(2) * used
    share = inlier[:, :-1].mean(2).sqrt()
    sampling = (share * (spread - problem.sample_size / 2 * purity)).sum() / share.sum().clamp_min(1)
    return classification + 0.15 * sampling


def _sampling_value(problem: Problem, example: Example) -> np.ndarray:
    """Long segments point more precisely; matches are all alike."""
    if problem.observation == "match":
        return np.ones(len(example.labels))
    return np.asarray(((example.observations[:, :2] - example.observations[:, 2:]) ** 2).sum(1))
