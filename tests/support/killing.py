"""SIGKILL at random moments, for a test and for a longer benchmark."""

import random
import time

import psutil

from bugcast.store.changes import read_changes
from bugcast.store.database import open_database
from bugcast.store.issues import read_reports
from support.hosted import GitHub
from support.processes import Bugcast, write_config
from support.simulated import day, issue
from support.syncing import labels_in, stored_labels, sync_of
from support.waiting import eventually


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def kill_repeatedly(folder, kills):
    """Fails on a lost or doubled issue, or an orphan. Returns how many child processes were seen to end."""
    rng, ended = random.Random(0), 0
    with GitHub(page_size=10) as tracker:
        tracker.load([issue(n, n / 2, labels=(f"1.{n % 3}",)) for n in range(1, 601)])
        tracker.before = lambda _: time.sleep(0.01)
        app = {"name": "app", "interval": "0.3s", "full_sync_interval": "3s", "sources": [tracker.source]}
        app |= {"models": ["jelinski-moranda", "multitype"]}
        daemon = Bugcast(folder, "serve", "-c", write_config(folder, app))
        for kill in range(kills):
            with daemon:
                process = psutil.Process(daemon.process.pid)
                if kill % 2:
                    eventually(process.children)
                time.sleep(rng.uniform(0.3, 0.8 if kill % 2 == 0 else 3))
                children = process.children(recursive=True)
                daemon.process.kill()
            eventually(lambda children=children: all(map(has_ended, children)))
            ended += len(children)
            tracker.add(labels=("1.0",))
            tracker.edit(rng.choice(sorted(tracker.issues)), labels=("crash",), status="closed", resolved=day(999))
        with daemon:
            daemon.until(lambda: daemon.value("defects", version="all") == len(tracker.issues))
        sync = sync_of(open_database(f"sqlite:///{folder}/bugcast.db"), tracker)
        assert stored_labels(sync) == labels_in(tracker)
        closed = {one.key.strip("#") for one in read_reports(sync.engine, sync.state().id) if one.resolved}
        assert closed == {one.id for one in tracker.issues.values() if one.resolved}
        changes = list(read_changes(sync.engine, sync.state().id))
        assert len(changes) == len(set(changes))
    return ended
