"""The papers' tables, each figure beside ours."""

import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from bugcast.models import History, fit
from bugcast.models.jelinski_moranda import JelinskiMorandaSettings, posterior
from bugcast.models.multitype.estimation import Form, estimate
from bugcast.models.multitype.outlook import figures
from support.published import NTDS_HIGH_STATE, classic, f11d, ntds, values

RNG = np.random.default_rng(0)
TWO = Form("independent", 2)


def study(form, theta, reports):
    """Means over 1,000 runs: the estimates, their 95% coverage, and R(10) and MNDF, true and then estimated."""
    rows, theta = [], np.array(theta)
    for _ in range(1000):
        types = form.simulate(theta, reports, RNG)
        found, counts = estimate(TWO, types), np.bincount(types).astype(float)
        covered = np.abs(found.theta - theta) < 1.96 * np.sqrt(np.diag(found.covariance))
        outlooks = figures(form, theta, counts, 10)[:2, 0], figures(TWO, found.theta, counts, 10)[:2, 0]
        rows.append(np.concatenate([found.theta, covered, *outlooks]))
    return np.ma.masked_invalid(rows).mean(axis=0).filled().round(3)


def multitype():
    print("Multi-type Table 1. Its R(10) and MNDF rows come from the two slopes swapped.")
    paper = {
        500: ("3.56 0.06 0.02, coverage .91 .88 .88", "0.06 3.16 0.08 3.51"),
        2000: ("3.22 0.03 0.01, coverage .93 .92 .92", "0.05 2.91 0.05 2.95"),
    }
    for reports, (parameters, outlook) in paper.items():
        print(f"  n = {reports}: alpha and betas: paper {parameters}; ours {study(TWO, [3, 0.03, 0.01], reports)[:6]}")
        print(f"    R(10), MNDF, true then estimated: paper {outlook}; ours {study(TWO, [3, 0.01, 0.03], reports)[6:]}")
    print("Mis-specification, true then estimated: paper 0.11 4.17 0.10 3.85")
    for slopes in ([0.001, 0.00005], [0.00005, 0.001]):
        print(f"  ours with slopes {slopes}: {study(Form('linear', 2), [0.5, *slopes], 1000)[6:]}")


def hmm():
    print("HMM Table 1, P(high rate): paper, ours")
    for failure, pair in enumerate(zip(NTDS_HIGH_STATE, fit("hmm", ntds()).curves["bad_state"], strict=True), 1):
        print(f"  {failure:2} {pair[0]:.4f} {pair[1]:.4f}")


def rodrigues():
    print("Rodrigues' Table 1: a, the paper's continuous MLE and mode, our whole-number ones")
    table = [(3.999, 5, 5), (2.8, 5.07, 5), (2.3, 8.83, 5.5), (2.2, 12.1, 5.7), (2.06, 35.4, 6.02), (2.03, 60.7, 6.14)]
    table += [(2.02, 102, 6.14), (2.005, 401, 6.14), (2.002, 1005, 6.14), (2.001, 1962, 6.18), (2.0, 35_288, 6.18)]
    for a, mle, mode in table:
        law = posterior(
            History.from_times(np.cumsum([1, 1, 1, 1, (4 * a - 6) / (4 - a)])), JelinskiMorandaSettings(), 3000
        )
        ours = 5 + np.argmax(law.log_profile)
        print(f"  {a}: {mle} {mode}; {ours if ours < 3000 else 'unbounded'} {5 + np.argmax(law.chances)}")
    print("Table 3: n, the paper's d(n, 10) and E(N), ours with a cut-off of 500")
    table = [(8, 99.64, 124.3), (15, 108.25, 140.81), (16, 31.51, 140.82), (24, 32.59, 61.55), (40, 163.13, 226.42)]
    table += [(58, 12.04, 70.74), (71, 7.72, 79.18), (79, 7.51, 86.98), (88, 8.69, 97.24), (90, 7.08, 97.55)]
    table += [(96, 4.46, 99), (99, 0.66, 99), (102, 0.03, 102), (104, 0.08, 104), (107, 0.05, 107)]
    for errors, gap, mean in table:
        law = posterior(f11d(errors), JelinskiMorandaSettings(), 500)
        print(f"  {errors}: {gap} {mean}; {law.mean - law.linex(10):.2f} {errors + law.mean:.2f}")
    found = values(fit("jelinski-moranda", ntds(31)))
    print(f"Table 5: paper 101 263; ours {found['next_failure.mean']:.1f} {found['next_failure.relative']:.1f}")


def barraza():
    print("Barraza: simulated failures by the end, with the paper's parameters and with fitted ones")
    for name, beta, mu in (("musa-ss1a", 1, 20), ("musa-sys14c", 0.5, 25)):
        history = classic(name)
        for label, settings in (("paper", {"alpha": 1, "beta": beta, "mu": mu}), ("fitted", {})):
            result = fit("empirical-bayes", history, **settings)
            ends = [round(result.curves[curve][-1]) for curve in ("mean", "lower", "upper")]
            print(f"  {name} ({len(history.times)} seen), {label}: {ends}, ll {values(result)['log_likelihood']:.1f}")


if __name__ == "__main__":
    for section in (multitype, hmm, rodrigues, barraza):
        section()
