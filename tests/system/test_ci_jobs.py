"""The scripts of the GitHub action and the GitLab job, run in a shell as their runners would, on a simulated file."""

import os
import re
import subprocess
import sys
import sysconfig
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml

from support.hosted import GitHub
from support.needs import ROOT, program
from support.server import Answer, LocalServer
from support.shop import RELEASES, ROUTINE, blocker, write_shop

ACTION = yaml.safe_load((ROOT / "deploy/github/action.yml").read_text())
STEPS = ACTION["runs"]["steps"]
JOB = yaml.safe_load((ROOT / "deploy/gitlab/bugcast.yml").read_text())[".bugcast"]
SOURCE = "my $(touch ran) shop.csv"
ARGUMENTS = (
    "--releases  releases.csv\n\n--blocker\nseverity:block*\n--blocker=label:must fix\n--blocker label:stop ship"
)


@pytest.fixture(autouse=True)
def workspace(tmp_path, monkeypatch):
    write_shop(tmp_path, [*ROUTINE, blocker(900, 290, target="1.1")], RELEASES[:2])[0].rename(tmp_path / SOURCE)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    for name in [name for name in os.environ if name.startswith("GITHUB_")]:
        monkeypatch.delenv(name)
    yield
    assert not Path("ran").exists()


def action(**given):
    """Gives its last step's result, and its outputs."""
    inputs = {name: one.get("default", "") for name, one in ACTION["inputs"].items()} | given
    files = {name: Path(name).absolute() for name in ("GITHUB_OUTPUT", "GITHUB_STEP_SUMMARY", "GITHUB_PATH")}
    for path in files.values():
        path.write_text("")
    runner = {
        "GITHUB_ACTIONS": "true",
        "GITHUB_ACTION_PATH": ROOT / "deploy/github",
        "RUNNER_TEMP": Path.cwd(),
        **files,
    }
    for step in (one for one in STEPS if "run" in one):
        files["GITHUB_OUTPUT"].write_text("")
        assert "${{" not in step["run"]
        own = {
            name: inputs[re.fullmatch(r"\${{ inputs\.(\S+) }}", one)[1]] for name, one in step.get("env", {}).items()
        }
        path = os.pathsep.join([*files["GITHUB_PATH"].read_text().splitlines(), os.environ["PATH"]])
        command = [program("bash"), "--noprofile", "--norc", "-eo", "pipefail", "-c", step["run"]]
        done = subprocess.run(command, env=os.environ | runner | own | {"PATH": path}, capture_output=True, text=True)
        if done.returncode:
            break
    written = dict(line.split("=", 1) for line in files["GITHUB_OUTPUT"].read_text().splitlines())
    return done, written


def job(**variables):
    env = os.environ | {f"BUGCAST_{name.upper()}": value for name, value in variables.items()}
    env["CI_PROJECT_DIR"] = str(Path.cwd())
    return subprocess.run(["sh", "-ec", "\n".join(JOB["script"])], env=env, capture_output=True, text=True)


def test_the_action_sets_its_outputs_before_it_fails():
    done, outputs = action(source=SOURCE, arguments=ARGUMENTS)
    assert done.returncode == 1, done.stderr
    assert outputs["answer"] == "not_ready", done.stderr
    assert outputs["open_blockers"] == "1", done.stderr
    declared = {name: one["value"] for name, one in ACTION["outputs"].items()}
    assert declared == {name: f"${{{{ steps.judge.outputs.{name} }}}}" for name in outputs}
    assert "NOT MET" in done.stdout
    assert done.stderr.startswith("::error ")
    assert "Not ready" in Path("GITHUB_STEP_SUMMARY").read_text()


def test_the_action_compares_without_failing():
    done, outputs = action(command="compare", source=SOURCE, against="1.0", version="1.1", **{"report-only": "true"})
    assert done.returncode == 0, done.stderr
    assert outputs["answer"] == "cannot_tell", done.stderr
    assert outputs["passed"] == "false", done.stderr


@pytest.mark.parametrize("inputs", [{"command": "prune"}, {"command": "compare"}, {"report-only": "yes"}])
def test_the_action_refuses_bad_inputs(inputs):
    done, outputs = action(source=SOURCE, **inputs)
    assert done.returncode == 2
    assert done.stdout.startswith("::error ")
    assert outputs == {"passed": "false"}


def test_an_error_fails_the_action_with_an_annotation_that_names_it():
    done, outputs = action(source="100%.csv", **{"report-only": "true"})
    assert done.returncode == 2
    assert done.stdout.startswith('::error title=bugcast::There is no answer. bugcast: there is no file "100%25.csv"')
    assert outputs == {"passed": "false"}


def test_the_job_sets_no_variable_that_would_win_over_the_pipelines():
    assert "variables" not in JOB


def test_the_action_hands_the_daemon_its_token():
    with LocalServer(lambda _: Answer(status=401)) as server:
        done, _ = action(command="gate", source="shop", version="1.0", daemon=server.url, token="simulated-token")
    [request] = server.requests
    assert request.path == "/api/v1/projects/shop/gate"
    assert request.query["version"] == "1.0"
    assert request.headers["Authorization"] == "Bearer simulated-token"
    assert done.returncode == 2
    assert "simulated-token" not in done.stdout + done.stderr


@pytest.mark.slow
def test_the_action_installs_its_own_checkout(tmp_path, monkeypatch):
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin/python3").symlink_to(Path(sys.executable).resolve())
    monkeypatch.setenv("PATH", os.pathsep.join([str(tmp_path / "bin"), os.defpath]))
    # The dependencies are lent, not fetched.
    (lent := tmp_path / "lent").mkdir()
    for package in Path(sysconfig.get_path("purelib")).iterdir():
        if not package.name.startswith(("bugcast", "pip")):
            (lent / package.name).symlink_to(package)
    monkeypatch.setenv("PYTHONPATH", str(lent))
    done, outputs = action(source=SOURCE, version="1.0.1")
    assert done.returncode == 0, done.stderr
    assert outputs.get("passed") == "true", done.stderr
    assert (tmp_path / "bugcast/command/bugcast").exists()


@pytest.mark.parametrize(
    ("variables", "code", "words"),
    [
        ({"arguments": ARGUMENTS}, 1, "Not ready"),
        ({"command": "compare", "against": "1.0", "version": "1.1"}, 3, "Cannot tell yet"),
        ({"command": "gate", "version": "1.0", "arguments": "--report-only"}, 0, "Go on testing"),
    ],
)
def test_the_job_gives_the_reason_in_its_log_and_leaves_its_artifacts(variables, code, words):
    done, artifacts = job(source=SOURCE, **variables), JOB["artifacts"]
    assert done.returncode == code, done.stderr
    assert words in done.stdout.splitlines(), done.stderr
    assert ElementTree.parse(artifacts["reports"]["junit"]).find(".//testcase/*").get("message") == words
    assert artifacts["when"] == "always"
    assert all(Path(path).exists() for path in artifacts["paths"])


def test_the_action_restores_and_always_saves_the_folder_that_holds_the_cache():
    with GitHub() as tracker:
        action(source=tracker.source["url"])
    restore, save = (one for one in STEPS if "uses" in one)
    assert restore["with"]["path"] == save["with"]["path"]
    assert list(Path(save["with"]["path"].replace("${{ runner.temp }}", ".")).rglob("*.db"))
    assert save["if"].startswith("always()")


def test_the_job_always_keeps_the_folder_that_holds_the_cache():
    with GitHub() as tracker:
        job(source=tracker.source["url"])
    assert list(Path(*JOB["cache"]["paths"]).rglob("*.db"))
    assert JOB["cache"]["when"] == "always"


def test_the_job_says_what_it_needs_to_install(monkeypatch):
    monkeypatch.setenv("PATH", os.defpath)
    done = job(source=SOURCE)
    assert done.returncode != 0
    assert "BUGCAST_PACKAGE" in done.stderr
