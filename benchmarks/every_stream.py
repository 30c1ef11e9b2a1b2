"""Every model, cold, on every stream of the files named (by default all the real ones), on two workers.

With `whole` in their place, it is the samplers on `all` of every project and history.
"""

import sys
import time
from collections import Counter, defaultdict

from histories import CLASSIC, HISTORIES, PROJECTS, histories_of

from bugcast.analysis.fit_jobs import FitJob
from bugcast.analysis.workers import WorkerPool
from bugcast.models import MODEL_NAMES
from bugcast.models.model import SAMPLERS


def timed(job):
    start = time.process_time()
    return job.run().fit.status.value, time.process_time() - start


def main(paths, models=MODEL_NAMES, only=None):
    statuses, seconds, small = defaultdict(Counter), Counter(), Counter()
    with WorkerPool(2, 300) as pool:
        for path in paths:
            histories, start = histories_of(path), time.monotonic()
            keys = [(version, model) for version in only or histories for model in models]
            jobs = [FitJob(model=model, history=histories[version], settings={}) for version, model in keys]
            for (version, model), (status, cost) in zip(keys, pool.map(timed, jobs), strict=True):
                (statuses[model] if len(histories[version].types) >= 50 else small)[status] += 1
                seconds[model] += cost
                if status in ("not_converged", "failed"):
                    print(f"  {version}, {len(histories[version].types)} reports, {model}: {status}")
            print(f"{path}: {len(histories)} streams in {time.monotonic() - start:.0f} s", flush=True)
    for model, counts in statuses.items():
        print(f"{model}: {dict(counts)}, {seconds[model]:.0f} CPU s")
    total = sum(statuses.values(), Counter())
    print(f"50+ reports: {(total['ok'] + total['no_growth']) / total.total():.1%} of {total.total()} ok or no_growth")
    sampled = sum((statuses[model] for model in SAMPLERS), Counter())
    print(f"the samplers among them: {sampled['ok'] + sampled['no_growth']} of {sampled.total()} converge")
    print(f"fewer: {dict(small)}")


if __name__ == "__main__":
    if sys.argv[1:] == ["whole"]:
        main([folder / "issues.csv" for folder in PROJECTS] + HISTORIES, SAMPLERS, ["all"])
    else:
        main(sys.argv[1:] or HISTORIES + CLASSIC)
