"""Whether the model fits: grouped tests, observed against predicted, and usage curves."""

import numpy as np
from scipy.special import chdtrc, logsumexp

from bugcast.models.history import Floats, Ints
from bugcast.models.multitype.estimation import Form
from bugcast.models.multitype.kernels import unpack

_GROUPS = 10


def goodness_of_fit(chances: Floats, types: Ints) -> tuple[float, float]:
    """The statistic and p-value of Fagerland's test, which for two types is Hosmer and Lemeshow's."""
    kinds = chances.shape[1]
    statistic = 0.0
    for rows in np.array_split(np.argsort(-chances[:, 0], kind="stable"), _GROUPS):
        expected = np.maximum(chances[rows].sum(axis=0), 1e-12)
        statistic += float(((np.bincount(types[rows], minlength=kinds) - expected) ** 2 / expected).sum())
    return statistic, float(chdtrc((_GROUPS - 2) * (kinds - 1), statistic))


def log_weights(form: Form, theta: Floats, counts: Floats) -> Floats:
    """Each type's log intensity per unit of usage, for each row of `counts`."""
    alpha, beta = unpack(theta, form.layout)
    used = counts @ beta.T
    return np.asarray(alpha + (np.log(np.maximum(1 - used, 1e-300)) if form.linear else -used))


def log_usage(form: Form, theta: Floats, types: Ints) -> tuple[Floats, Floats]:
    """The logs of Breslow's estimators at each report: (13), and (14) for each type, -inf before its first."""
    seen = np.eye(form.kinds)[types]
    weights = log_weights(form, theta, np.cumsum(seen, axis=0) - seen)
    own = np.where(seen > 0, unpack(theta, form.layout)[0] - weights, -np.inf)
    return np.logaddexp.accumulate(-logsumexp(weights, axis=1)), np.logaddexp.accumulate(own, axis=0)
