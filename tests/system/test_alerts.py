"""When the shipped alerts fire, and what people are told, by the real Prometheus and Alertmanager."""

import json
import subprocess

import yaml

from support.hosted import GitHub
from support.living import start_a_project
from support.mail import Mailbox
from support.needs import ROOT, program
from support.processes import Bugcast, write_config
from support.prometheus import Alertmanager, Prometheus
from support.server import Answer, LocalServer

MINUTES = 120
ADDRESSES = {"managers": "releases@example.org", "operators": "operations@example.org"}
VERDICTS = {"R": "ready", "N": "not_ready", "?": "cannot_tell", "S": "cannot_tell"}


def series(name, values, **labels):
    """With None where there is none."""
    texts = [
        str(int(now)) if now is not None else "_" if before is None else "stale"
        for before, now in zip([None, *values], values, strict=False)
    ]
    named = ",".join(f'{key}="{value}"' for key, value in ({"job": "bugcast", "project": "app"} | labels).items())
    return {"series": f"bugcast_{name}{{{named}}}", "values": " ".join(texts)}


def daemon(story, instance="a"):
    """A letter for each minute, of which the last goes on.

    The release is Ready, Not ready, in doubt (?), Stale, or has shipped (.). At a space, the daemon is down.
    """
    story, own = story.ljust(MINUTES, story[-1]), {"instance": instance, "release": "2.0"}

    def answered(test):
        return [test(letter) if letter in VERDICTS else None for letter in story]

    for name in ("project_up", "observed_until_timestamp_seconds"):
        yield series(name, [None if letter == " " else 1 for letter in story], instance=instance)
    yield series("release_ready", answered(lambda letter: letter == "R"), **own)
    for verdict in set(VERDICTS.values()):
        values = answered(lambda letter, verdict=verdict: VERDICTS[letter] == verdict)
        yield series("release_verdict", values, verdict=verdict, **own)
    for mark, gap in (("S", "stale"), ("?", "unscheduled_blockers")):
        yield series("release_gap", [1 if letter == mark else None for letter in story], gap=gap, **own)


def version(name, phase):
    yield series("verdict", [1] * MINUTES, version=name, verdict="stop")
    yield series("version_phase", [1] * MINUTES, version=name, phase=phase)
    yield series("regression", [phase == "superseded"] * MINUTES, version=name, signal="worse_mix")


def starts(alert):
    """How often it began to fire, which is how often people are told."""
    firing = f'ALERTS{{alertname="Bugcast{alert}",alertstate="firing"}}'
    return f"sum(count_over_time(({firing} unless {firing} offset 1m)[{MINUTES}m:1m])) or vector(0)"


def minutes(alert):
    return f'sum(count_over_time(ALERTS{{alertname="Bugcast{alert}",alertstate="firing"}}[{MINUTES}m])) or vector(0)'


READY, WITHDRAWN = starts("ReleaseReady"), starts("ReleaseNoLongerReady")
YES = "N" * 5 + "R" * 20
SCENES = {
    "a brief yes": (daemon("NNRRRN"), {READY: 0, WITHDRAWN: 0}),
    "a brief yes, and the daemon stops": (daemon("NNRR "), {READY: 0}),
    "a brief yes, and it ships": (daemon("NNRR."), {READY: 0}),
    "a yes, and it ships": (daemon(YES + "."), {READY: 1, WITHDRAWN: 0, minutes("ReleaseReady"): 10}),
    "a yes, and the daemon stops": (daemon(YES + " "), {READY: 1, WITHDRAWN: 0, minutes("ReleaseReady"): 20}),
    "a restart at another address": ([*daemon(YES + " "), *daemon(" " * 30 + "R", "b")], {READY: 1, WITHDRAWN: 0}),
    "a long outage of the daemon": (daemon(YES + " " * 40 + "R"), {READY: 1, WITHDRAWN: 0}),
    "an outage of the tracker": (daemon(YES + "S" * 40 + "R"), {READY: 1, WITHDRAWN: 0}),
    "two replicas": ([*daemon(YES + "N"), *daemon(YES + "N", "b")], {READY: 1, WITHDRAWN: 1}),
    "two replicas that differ": ([*daemon("R"), *daemon("N", "b")], {READY: 0}),
    "a no beside a stale replica": ([*daemon(YES + "N"), *daemon(YES + "S", "b")], {WITHDRAWN: 1}),
    "a doubt beside a stale replica": ([*daemon(YES + "?"), *daemon(YES + "S", "b")], {WITHDRAWN: 1}),
    "an undecided blocker": (daemon(YES + "?"), {READY: 1, WITHDRAWN: 1}),
    "a yes that is withdrawn and given again": (daemon(YES + "N" * 10 + "R"), {READY: 2, WITHDRAWN: 1}),
    "a withdrawal, and a brief yes": (daemon(YES + "N" * 10 + "RRRN"), {READY: 1, WITHDRAWN: 1}),
    "a brief no, and the daemon stops": (daemon(YES + "N "), {WITHDRAWN: 0}),
    "the first day": (
        [*version("1.0", "superseded"), *version("1.1", "superseded"), *version("2.0", "settling")],
        {starts("StopTesting"): 1, 'count(ALERTS{version="2.0"})': 1, starts("ReliabilityRegression"): 0},
    ),
    "a refused config, on which the daemon does not start again": (
        [
            series("config_last_reload_successful", [0] * 20 + [None], instance="a"),
            {"series": 'up{job="bugcast",instance="a",project="app"}', "values": f"1x19 0x{MINUTES}"},
        ],
        {minutes("ConfigNotReloaded"): MINUTES - 10},
    ),
}


def test_each_alert_fires_when_it_should_and_once(tmp_path):
    def check(query, expected):
        return {"expr": query, "eval_time": f"{MINUTES - 1}m", "exp_samples": [{"labels": "{}", "value": expected}]}

    tests = [
        {"name": name, "interval": "1m", "input_series": [*given], "promql_expr_test": [*map(check, due, due.values())]}
        for name, (given, due) in SCENES.items()
    ]
    path = tmp_path / "scenes.yml"
    path.write_text(yaml.safe_dump({"rule_files": [str(ROOT / "deploy/prometheus/rules.yml")], "tests": tests}))
    done = subprocess.run([program("promtool"), "test", "rules", path], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_managers_and_operators_are_told_in_slack_and_by_mail_through_a_yes_a_no_and_an_outage(tmp_path):
    def posts(audience):
        sent = (json.loads(one.body)["attachments"][0] for one in slack.requests if one.path == f"/{audience}")
        return [(one["color"], one["title"], one["text"], one["title_link"]) for one in sent]

    def told(audience, count):
        served.until(lambda: len(posts(audience)) >= count and len(mailbox.sent_to(ADDRESSES[audience])) >= count)

    with (
        GitHub() as tracker,
        LocalServer(lambda _: Answer(b"ok")) as slack,
        Mailbox() as mailbox,
        Alertmanager(tmp_path, slack.url, mailbox.address) as alertmanager,
    ):
        start_a_project(tracker)
        tracker.delete_release("1.1")
        project = {"name": "<a&b>", "interval": "1s", "stale_after": "4s", "models": []}
        project["sources"] = [tracker.source | {"name": "GitHub"}]
        config = write_config(tmp_path, project, external_url="https://example.org/bugcast")
        with (
            Bugcast(tmp_path, "serve", "-c", config) as served,
            Prometheus(tmp_path, served.address, alertmanager.address),
        ):
            told("managers", 1)
            tracker.file(blocker=True, target="1.2")
            told("managers", 2)
            tracker.before = lambda _: Answer(status=404)
            told("operators", 1)
            tracker.before = lambda _: None
            told("operators", 2)

    home = "https://example.org/bugcast/"
    page, name = f"{home}release?project=%3Ca%26b%3E&release=1.2.0", "&lt;a&amp;b&gt;"
    limits = "it is within its limits on open blockers and surge"
    yes = f"1.2.0 meets all of its conditions: {limits}.\nRead the caveats on its page before you ship."
    no = "1.2.0 was ready, and now fails on open blockers (1).\nHold the release. Its page names the issues."
    assert posts("managers") == [
        ("good", f"{name} 1.2.0 is ready.", f"{name} {yes}", page),
        ("danger", f"{name} 1.2.0 is no longer ready.", f"{name} {no}", page),
    ]
    assert mailbox.sent_to(ADDRESSES["managers"]) == [
        ("<a&b> 1.2.0 is ready.", f"<a&b> {yes}\n{page}"),
        ("<a&b> 1.2.0 is no longer ready.", f"<a&b> {no}\n{page}"),
    ]
    outage, over = "The tracker of <a&b> has not been read for too long.", "This is over, and there is nothing to do."
    began, ended = posts("operators")
    assert began[0] == "warning"
    assert began[2].startswith("GitHub was last read ")
    assert ended == ("good", f"Resolved: {outage}".replace("<a&b>", name), over, home)
    assert mailbox.sent_to(ADDRESSES["operators"])[1] == (f"Resolved: {outage}", f"{over}\n{home}")
