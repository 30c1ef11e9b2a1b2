"""The models beside their peers, in CPU time and in one run.

Name the parts to run, or none for all. `hmm` needs Debian's jags, and `nhpp` an interpreter that has pysrat.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import time
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import statsmodels.api as sm
from histories import DATA, histories_of

from bugcast.models import MODEL_NAMES, History, fit, jumps, mcmc
from bugcast.models.kernels import hmm as kernels
from bugcast.models.model import NEED_EFFORT
from bugcast.models.multitype.estimation import Form, bootstrap

RNG = np.random.default_rng(0)
JAGS = """model {
  y[1] ~ dcat(c(0.5, 0.5))
  for (t in 2:n) { y[t] ~ dcat(P[y[t - 1], ]) }
  for (t in 1:n) { x[t] ~ dexp(rate[y[t]]) }
  for (s in 1:2) { rate[s] ~ dgamma(0.01, 0.01)
                   P[s, 1:2] ~ ddirch(c(1, 1)) }
}"""
PYSRAT = """
import json, sys, time
import numpy as np
from pysrat.data.nhpp import NHPPData
from pysrat.nhpp import models
gaps, quiet = json.load(sys.stdin)
data = NHPPData.from_intervals(intervals=np.array(gaps), te=quiet)
start = time.process_time()
fits = {name: getattr(models, kind)().fit(data).llf_ for name, kind in json.loads(sys.argv[1]).items()}
print(json.dumps([time.process_time() - start, fits]))
"""


def cpu(work):
    """The seconds and result of a second run, as the first loads compiled code."""
    work()
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def hmm_against_jags(gaps, sweeps=20_000):
    def ess(rates):
        return mcmc.convergence(np.sort(rates)[None])[1]

    start = np.array([0.5, 2]) / gaps.mean(), np.full((2, 2), 0.5), np.array([0.01, 0.01, 1])
    seconds, draws = cpu(lambda: kernels.gibbs(gaps, 0.0, *start, jumps.NO_MIXTURE, sweeps, 1, RNG))
    with TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "model").write_text(JAGS)
        (folder / "data").write_text(f"n <- {len(gaps)}\nx <- c({', '.join(map(str, gaps))})\n")
        (folder / "start").write_text("rate <- c(0.0005, 0.003)\n")
        steps = 'model in "model"\ndata in "data"\ncompile\nparameters in "start"\ninitialize\n'
        steps += f"monitor rate\nupdate {sweeps}\ncoda *\n"
        (folder / "run").write_text(steps)
        before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
        subprocess.run(["jags", "run"], cwd=folder, check=True, capture_output=True)
        theirs = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before
        theirs = ess(np.loadtxt(folder / "CODAchain1.txt")[:, 1].reshape(2, -1).T) / theirs
    ours = ess(draws[:, :2]) / seconds
    print(f"hmm: {ours:,.0f} effective draws a second, JAGS {theirs:,.0f}: {ours / theirs:.0f} times")


def nhpp_against_pysrat(history, python):
    known = json.loads((DATA / "pysrat_reference.json").read_text())["models"]
    kinds = {name: model["pysrat_class"] for name, model in known.items() if not name.startswith("cph")}
    seconds, result = cpu(lambda: fit("nhpp", history, curves=list(kinds)))
    given = json.dumps([history.gaps.tolist(), history.end - history.times[-1]])
    done = subprocess.run(
        [python, "-c", PYSRAT, json.dumps(kinds)], input=given, text=True, stdout=subprocess.PIPE, check=True
    )
    theirs, fits = json.loads(done.stdout)
    margin = min(result.estimates[f"log_likelihood.{name}"].value - value for name, value in fits.items())
    print(f"nhpp, {len(history.times):,} events: {theirs / seconds:.0f} times pysrat; least gain {margin:.4f}")


def bootstrap_against_statsmodels():
    form, theta = Form("independent", 2), np.array([3.0, 0.01, 0.03])

    def loop():
        for _ in range(500):
            types = form.simulate(theta, 2000, RNG)
            special = np.cumsum(types) - types
            sm.Logit(types, np.column_stack([np.ones(2000), np.arange(2000) - special, -special])).fit(theta, disp=0)

    ratio = cpu(loop)[0] / cpu(lambda: bootstrap(form, theta, 2000, 500, RNG))[0]
    print(f"multitype, 500 refits of 2,000 reports: {ratio:.0f} times statsmodels' speed")


def prefix(times, types, size):
    return History(
        times=times[:size], end=times[size - 1], types=types[:size], type_times=times[:size], type_names=("a", "b")
    )


def refits(histories):
    totals = np.zeros(2)
    for version, history in ((name, one) for name, one in histories.items() if len(one.times) >= 400):
        times, costs = history.times, np.zeros(2)
        types = (history.types[-len(times) :] > 0).astype(np.int64)
        # As in the service, a stream without effort gets no model that needs it.
        for model in (name for name in MODEL_NAMES if name not in NEED_EFFORT):
            cold, result = cpu(partial(fit, model, prefix(times, types, len(times) - 20)))
            start = time.process_time()
            for size in range(len(times) - 19, len(times) + 1):
                result = fit(model, prefix(times, types, size), state=result.state)
            costs += cold, (time.process_time() - start) / 20
        print(f"  {version}: {costs[1] / costs[0]:.2f}", flush=True)
        totals += costs
    print(f"a refit after one report, over all models: {totals[1] / totals[0]:.3f} of a cold fit")


def scaling(times):
    types = (RNG.random(len(times)) < 0.1).astype(np.int64)
    small, large = prefix(times[::10].copy(), types, 2000), prefix(times, types, 20_000)
    for model in MODEL_NAMES:
        first, second = (cpu(lambda one=one, model=model: fit(model, one))[0] for one in (small, large))
        print(f"{model}: ten times the reports take {second / first:.1f} times the time", flush=True)


def whole_fit_against_pandas(path, rounds=3):
    """Whole processes, on the clock and in CPU time, each at its best of `rounds`."""

    def seconds(*command):
        start, before = time.monotonic(), sum(os.times()[2:4])
        subprocess.run([sys.executable, *command], check=True, stdout=subprocess.DEVNULL)
        return time.monotonic() - start, sum(os.times()[2:4]) - before

    commands = ("-m", "bugcast", "fit", path), ("-c", "import sys, pandas; pandas.read_csv(sys.argv[1])", path)
    ours, theirs = np.min([[seconds(*command) for command in commands] for _ in range(rounds)], axis=0)
    clock, processor = ours / theirs
    print(f"bugcast fit, all models: {ours[0]:.1f} s, {clock:.1f} times a pandas read ({processor:.1f} in CPU time)")


def main():
    system_1, hive = histories_of(DATA / "classic" / "musa-sys1.csv")["all"], DATA / "histories" / "jira-hive.csv"
    events = RNG.gamma(2.0, 800.0, 40_000)
    events = np.sort(events[events <= 3650][:20_000])
    parts = {
        "hmm": lambda: hmm_against_jags(system_1.gaps),
        "nhpp": lambda: [
            nhpp_against_pysrat(one, given.pysrat) for one in (system_1, History.from_times(events, 3650))
        ],
        "bootstrap": bootstrap_against_statsmodels,
        "refits": lambda: refits(histories_of(hive)),
        "scaling": lambda: scaling(events),
        "fit": lambda: whole_fit_against_pandas(hive),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--pysrat", metavar="PYTHON", default=sys.executable, help="the interpreter that has pysrat")
    given = parser.parse_args()
    if unknown := set(given.parts) - set(parts):
        parser.error(f"no part is named {', '.join(sorted(unknown))}; the parts are {', '.join(parts)}")
    for name in given.parts or parts:
        parts[name]()


if __name__ == "__main__":
    main()
