"""The mixture of Gaussians that stands best for a cloud of samples."""

import numpy as np

from mcdurability.estimates.sampling.proposal import Gaussian, Proposal

# A fitted Gaussian is widened, since weights are wild where it is narrower than its target.
_WIDENING = 1.08
# Beyond a level of life a cloud thins out exponentially, far more slowly than a Gaussian. Without
# this share of so much looser ones, each stage would lose more of that tail, and the cloud stall.
_IN_TAILS, _LOOSENING = 0.25, 3.0
# A curved or many-peaked cloud tries so many Gaussians, while its log weights vary by over this.
_CLUSTERS, _GOOD_VARIANCE = (4, 16), 0.8
# More Gaussians must lower the mean weight by this factor, or they have only fitted noise.
_WORTHWHILE = 0.7
# The weights correct a rough fit, so the rounds are few. A covariance needs so many points a row.
_ROUNDS_OF_EM, _POINTS_PER_ROW = 20, 8
# As a share of the whole cloud's variance. It keeps a cluster of copies from having none.
_LEAST_VARIANCE = 1e-6


def fitted(points: np.ndarray, log_target: np.ndarray, random: np.random.Generator) -> Proposal:
    """To a cloud whose density over that of standard normals is known, up to a constant."""
    whole = Gaussian.around(points)
    best = _with_tails(Proposal((whole,)))
    log_weights = log_target - best.log_ratio(points)
    for clusters in _CLUSTERS:
        if log_weights.var() < _GOOD_VARIANCE:
            break
        other = _with_tails(_clustered(points, whole, clusters, random))
        other_weights = log_target - other.log_ratio(points)
        # The mean weight of the target's own points is in proportion to the samples needed.
        gain = np.logaddexp.reduce(other_weights) - np.logaddexp.reduce(log_weights)
        if gain < np.log(_WORTHWHILE):
            best, log_weights = other, other_weights
    return best


def _with_tails(fit: Proposal) -> Proposal:
    body, tails = fit.map(lambda x: x.widened(_WIDENING)), fit.map(lambda x: x.loosened(_LOOSENING))
    return Proposal.blend([(1 - _IN_TAILS, body), (_IN_TAILS, tails)])


def _clustered(
    points: np.ndarray, whole: Gaussian, clusters: int, random: np.random.Generator
) -> Proposal:
    """By expectation and maximisation, where the `whole` cloud is standard.

    A Gaussian's log density is linear in the products of a point's coordinates, and its moments are
    their sums. So each round is two products of matrices.
    """
    standard = whole.whitened(whole.directions @ points)
    (size, count), ones = standard.shape, np.ones((1, points.shape[1]))
    extended = np.r_[standard, ones]
    products = (extended[:, None] * extended).reshape(-1, count)
    centres = standard[:, random.choice(count, clusters, replace=False)]
    nearest = np.argmax(centres.T @ standard - 0.5 * (centres**2).sum(0)[:, None], axis=0)
    belonging = (nearest == np.arange(clusters)[:, None]).astype(float)
    for _ in range(_ROUNDS_OF_EM):
        # A cluster that is too small for a covariance is dropped.
        members = belonging.sum(1)
        kept = members >= min(_POINTS_PER_ROW * (size + 2), members.max())
        moments = (belonging[kept] @ products.T / members[kept, None]).reshape(
            -1, size + 1, size + 1
        )
        moments[:, :size, :size] += _LEAST_VARIANCE * np.eye(size)
        shares = members[kept] / members[kept].sum()
        logs = -0.5 * np.linalg.inv(moments).reshape(len(shares), -1) @ products
        logs += (np.log(shares) - 0.5 * np.linalg.slogdet(moments)[1])[:, None]
        belonging = np.exp(logs - logs.max(0))
        belonging /= belonging.sum(0)
    means = moments[:, :size, size]
    factors = np.linalg.cholesky(moments[:, :size, :size] - means[:, None] * means[:, :, None])
    parts = (
        Gaussian(whole.directions, whole.mean + whole.factor @ mean, whole.factor @ factor)
        for mean, factor in zip(means, factors, strict=True)
    )
    return Proposal(tuple(parts), tuple(shares.tolist()))
