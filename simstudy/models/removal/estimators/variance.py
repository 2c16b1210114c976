"""Large-sample variances of the homogeneous models."""

import numpy as np

from simstudy.numerics.arrays import Floats, ordered_sum


def standard_errors(size: Floats, chances: Floats, gradients: Floats) -> Floats:
    """SEs of N and of the first pass's p in each data set; Chao and Chang, equation (2.7).

    `chances` is [pass, data set], and `gradients` has their derivatives by each parameter besides N.
    The paper's formula is the case of one such parameter.
    """
    escapes, others = 1 - chances, range(len(gradients))
    present = np.cumprod(np.vstack([np.ones(len(size)), escapes]), axis=0)
    weights = present[:-1] / (chances * escapes)
    information = np.empty((len(size), len(gradients) + 1, len(gradients) + 1))
    information[:, 0, 0] = (1 - present[-1]) / present[-1]
    for one in others:
        information[:, 0, one + 1] = information[:, one + 1, 0] = ordered_sum(
            gradients[one] / escapes
        )
        for other in others:
            information[:, one + 1, other + 1] = ordered_sum(
                gradients[one] * weights * gradients[other]
            )
    invertible = np.isfinite(np.linalg.slogdet(information).logabsdet)
    covariance = np.full(information.shape, np.nan)
    covariance[invertible] = np.linalg.inv(information[invertible])
    first = gradients[:, 0]
    of_chance = sum(
        first[a] * covariance[:, a + 1, b + 1] * first[b] for a in others for b in others
    )
    return np.sqrt([size * covariance[:, 0, 0], of_chance / size])


def constant_chance_errors(size: Floats, chance: Floats, passes: int) -> Floats:
    """The same for one capture probability on all passes: Zippin's formula."""
    return standard_errors(size, np.tile(chance, (passes, 1)), np.ones((1, passes, len(size))))
