"""Every model, cold, on every stream of the files named (by default all the real ones), on two workers."""

import sys
import time
from collections import Counter, defaultdict

from histories import CLASSIC, HISTORIES, histories_of

from bugcast.analysis.fit_jobs import FitJob
from bugcast.analysis.workers import WorkerPool
from bugcast.models import MODEL_NAMES


def timed(job):
    start = time.process_time()
    return job.run().fit.status.value, time.process_time() - start


def main(paths):
    statuses, seconds, small = defaultdict(Counter), Counter(), Counter()
    with WorkerPool(2, 300) as pool:
        for path in paths:
            histories, start = histories_of(path).values(), time.monotonic()
            jobs = [FitJob(model=model, history=one, settings={}) for one in histories for model in MODEL_NAMES]
            for job, (status, cost) in zip(jobs, pool.map(timed, jobs), strict=True):
                (statuses[job.model] if len(job.history.types) >= 50 else small)[status] += 1
                seconds[job.model] += cost
            print(f"{path}: {len(histories)} streams in {time.monotonic() - start:.0f} s", flush=True)
    for model, counts in statuses.items():
        print(f"{model}: {dict(counts)}, {seconds[model]:.0f} CPU s")
    total = sum(statuses.values(), Counter())
    print(f"50+ reports: {(total['ok'] + total['no_growth']) / total.total():.1%} of {total.total()} ok or no_growth")
    print(f"fewer: {dict(small)}")


if __name__ == "__main__":
    main(sys.argv[1:] or HISTORIES + CLASSIC)
