"""Large-sample variances of the homogeneous models."""

import numpy as np

from simstudy.numerics.arrays import Floats


def standard_errors(size: float, chances: Floats, gradients: Floats) -> Floats:
    """SEs of N and of the first pass's p; Chao and Chang, equation (2.7).

    `gradients` has the derivatives of the capture probabilities, with a row for each parameter
    besides N. The paper's formula is the case of one row.
    """
    escapes = 1 - chances
    present = np.cumprod(np.append(1.0, escapes))
    information = np.empty((len(gradients) + 1,) * 2)
    information[0, 0] = (1 - present[-1]) / present[-1]
    information[0, 1:] = information[1:, 0] = gradients @ (1 / escapes)
    information[1:, 1:] = (gradients * present[:-1] / (chances * escapes)) @ gradients.T
    try:
        covariance = np.linalg.inv(information)
    except np.linalg.LinAlgError:
        return np.full(2, np.nan)
    first = gradients[:, 0]
    return np.sqrt([size * covariance[0, 0], first @ covariance[1:, 1:] @ first / size])


def constant_chance_errors(size: float, chance: float, passes: int) -> Floats:
    """The same for one capture probability on all passes: Zippin's formula."""
    return standard_errors(size, np.full(passes, chance), np.ones((1, passes)))
