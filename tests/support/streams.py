"""Two simulated versions: one that has settled, and one that is still busy."""

import numpy as np

from support.simulated import START, defects_of, issue, settling

OLD = settling(versions=("1.0",))
BUSY = [
    issue(1000 + n, 300 + at, versions=("2.0",)) for n, at in enumerate(np.random.default_rng(0).uniform(0, 600, 200))
]


def seen_by(issues, until, **rules):
    return defects_of([one for one in issues if (one.created - START).days < until], until, **rules)
