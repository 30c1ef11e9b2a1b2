"""The image, Compose, the Kubernetes manifests and the unit. Each runs in a container that has no network."""

import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import psutil
import pytest
import yaml

from support.deploying import SCRAPE, issues_in, run, steps
from support.hosted import GitHub
from support.needs import ROOT, program
from support.processes import Scrape, bugcast, write_config
from support.simulated import settling, write_history
from support.waiting import eventually

pytestmark = pytest.mark.deploy

STATEFUL_SET = next(yaml.safe_load_all((ROOT / "deploy/kubernetes/bugcast.yml").read_text()))
IMAGE = STATEFUL_SET["spec"]["template"]["spec"]["containers"][0]["image"]
OFFLINE = {"PIP_NO_INDEX": "1", "PIP_FIND_LINKS": "/wheels"}
PODMAN = {
    # Podman would ask for more open files than a container host may have, and crun needs a plain cgroup2.
    "CONTAINERS_CONF": '[containers]\ndefault_ulimits = []\n[engine]\nruntime = "runc"\nevents_logger = "none"\n',
    "CONTAINERS_STORAGE_CONF": '[storage]\ndriver = "overlay"\ngraphroot = "{0}/images"\nrunroot = "{0}/run"\n',
}
WITHOUT_NETWORK = f"services: {{bugcast: {{image: '{IMAGE}', network_mode: none, ports: !reset []}}}}"


class Backup(NamedTuple):
    path: Path
    project: dict
    """Its tracker is gone, so no issue can come back but from the backup."""


@pytest.fixture(scope="module")
def backup(tmp_path_factory):
    folder = tmp_path_factory.mktemp("backup")
    with GitHub() as tracker:
        tracker.load(settling(labels=("1.0",)))
        project = {"name": "app", "sources": [{"url": tracker.source["url"]}]}
        config = write_config(folder, project)
        bugcast("sync", "-c", config).check_returncode()
    bugcast("backup", "-c", config, "-o", folder / "backup.db").check_returncode()
    assert len(issues_in(folder / "backup.db")) == len(tracker.issues)
    return Backup(folder / "backup.db", project)


@pytest.fixture(scope="module")
def parts(tmp_path_factory):
    """A Debian root in the place of a pulled base, and the wheels to install on it."""
    folder, sources = tmp_path_factory.mktemp("parts"), "/etc/apt/sources.list.d/debian.sources"
    packages = "--include=python3,python3-venv,ca-certificates,libstdc++6,systemd,procps"
    run(program("mmdebstrap"), "--variant=essential", packages, "bookworm", folder / "root.tar", sources)
    wanted = ("--constraint", "constraints.txt", "hatchling", ".[postgresql]")
    run(sys.executable, "-m", "pip", "wheel", "--wheel-dir", folder / "wheels", *wanted)
    return folder


@pytest.fixture(scope="module")
def image(parts, tmp_path_factory):
    folder = tmp_path_factory.mktemp("podman")
    with pytest.MonkeyPatch.context() as patch:
        for name, text in PODMAN.items():
            (folder / name).write_text(text.format(folder))
            patch.setenv(name, str(folder / name))
        settings = " ".join(f"{name}={value}" for name, value in OFFLINE.items())
        (parts / "Dockerfile").write_text(f"FROM scratch\nADD root.tar /\nENV PATH=/usr/bin {settings}\n")
        build = (program("podman"), "build", "--network=none", "--pull-never", "--format=docker")
        run(*build, "--tag=standin", parts)
        run(*build, f"--tag={IMAGE}", "--build-arg=BASE=standin", f"--volume={parts}/wheels:/wheels:ro", ROOT)
        yield
        run("podman", "rm", "--all", "--force")
        run("podman", "rmi", "--all", "--force")


def scrape(*inside, **options):
    return Scrape(run(*inside, "python3", "-c", SCRAPE, code=None, **options))


def assert_restores_and_backs_up(heading, backup, folder, shell, metrics):
    """`shell` runs a script in the folder."""
    back_up, restore = steps("operations.md", heading)
    eventually(lambda: metrics().select("source_up"), 60)
    shutil.copy(backup.path, folder / "backup.db")
    shell(restore)
    eventually(lambda: metrics().value("listed_issues") == len(issues_in(backup.path)), 90)
    (folder / "backup.db").unlink()
    shell(back_up)
    assert issues_in(folder / "backup.db") == issues_in(backup.path)


def test_the_files_follow_their_schemas(tmp_path):
    run("check-jsonschema", "--builtin-schema", "vendor.compose-spec", "compose.yml")
    (tmp_path / "all.yml").write_text(run(ROOT / "deploy/kubernetes/render"))
    said = run("kubernetes-validate", "--strict", tmp_path / "all.yml", "deploy/kubernetes/restore.yml")
    assert re.findall(r"passed for resource (\w+)", said) == ["statefulset", "service", "pod"]


def test_the_image_adds_at_most_600_megabytes(image):
    base, built = map(int, run("podman", "image", "inspect", "--format={{.Size}}", "standin", IMAGE).split())
    print(f"The image adds {(built - base) / 1e6:.0f} MB.")
    assert built - base <= 600e6


def test_the_image_fits_the_demo_on_a_read_only_root_and_compiles_nothing(image):
    locked = ("--network=none", "--read-only", "--read-only-tmpfs=false", "--cap-drop=all")
    run(
        "podman",
        "run",
        "--detach",
        "--name=demo",
        *locked,
        "--env=NUMBA_DEBUG_CACHE=1",
        "--env=PYTHONUNBUFFERED=1",
        IMAGE,
    )
    eventually(lambda: scrape("podman", "exec", "demo").value("fit_status", model="mixed-gamma", status="ok"), 180)
    run("podman", "healthcheck", "run", "demo")
    run("podman", "stop", "demo")
    assert run("podman", "inspect", "--format={{.State.ExitCode}}", "demo") == "0\n"
    log = run("podman", "logs", "demo")
    indexed, loaded = (set(re.findall(rf"{what} loaded from .*/(\S+?)\.py3", log)) for what in ("index", "data"))
    assert indexed == loaded != set()


def test_compose_restores_and_backs_up_by_the_manual(image, backup, tmp_path):
    (tmp_path / "offline.yml").write_text(WITHOUT_NETWORK)
    compose = f"podman-compose --in-pod=false -p bugcast -f {ROOT}/compose.yml -f {tmp_path}/offline.yml"
    env = {"BUGCAST_SOURCE": backup.project["sources"][0]["url"]}

    def shell(script):
        run("sh", "-ec", script.replace("docker compose", compose), cwd=tmp_path, env=env)

    shell("docker compose up --detach --no-build bugcast")
    inside = ("podman", "exec", "bugcast_bugcast_1")
    assert_restores_and_backs_up("With Compose", backup, tmp_path, shell, lambda: scrape(*inside))
    shell("docker compose stop bugcast")


def test_kubernetes_restores_and_backs_up_by_the_manual(image, backup, tmp_path):
    def shell(script):
        run("sh", "-ec", script, cwd=tmp_path)

    (tmp_path / "deploy").symlink_to(ROOT / "deploy")
    (tmp_path / "config").mkdir()
    write_config(tmp_path / "config", backup.project, database="sqlite:////data/bugcast.db")
    shell("kubectl scale statefulset bugcast --replicas=1")
    inside = ("podman", "exec", "bugcast-0")
    assert_restores_and_backs_up("On Kubernetes", backup, tmp_path, shell, lambda: scrape(*inside))
    shell("kubectl scale statefulset bugcast --replicas=0")


@pytest.fixture
def machine(parts, tmp_path):
    """Debian with systemd as its first process, and a clone in /src. Gives the command that enters it."""
    run("tar", "--extract", "--file", parts / "root.tar", cwd=tmp_path)
    shutil.copytree(parts / "wheels", tmp_path / "wheels")
    for name in run("git", "ls-files", "--cached", "--others", "--exclude-standard").splitlines():
        (tmp_path / "src" / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, tmp_path / "src" / name)
    alone = ("--register=no", "--keep-unit", "--private-network", "--console=passive")
    with subprocess.Popen(
        [program("systemd-nspawn"), "--quiet", "--boot", f"--directory={tmp_path}", *alone]
    ) as nspawn:
        try:
            [first] = eventually(
                lambda: [one for one in psutil.Process(nspawn.pid).children() if one.name() == "systemd"]
            )
            settings = (f"{name}={value}" for name, value in OFFLINE.items())
            inside = (
                "nsenter",
                "--all",
                f"--target={first.pid}",
                "env",
                "-i",
                "-C",
                "/src",
                "PATH=/usr/bin",
                *settings,
            )
            eventually(
                lambda: run(*inside, "systemctl", "is-system-running", code=None).strip() in ("running", "degraded")
            )
            yield inside
        finally:
            nspawn.terminate()


def test_the_unit_installs_restores_fits_and_reloads_by_the_manual(machine, backup, tmp_path):
    def shell(script):
        return run(*machine, "sh", "-ec", script)

    write_config(tmp_path / "src", backup.project, database="sqlite:////var/lib/bugcast/bugcast.db")
    shell(*steps("deployment.md", "systemd"))
    assert shell("systemd-analyze verify bugcast.service 2>&1") == ""
    assert float(re.search(r"Overall exposure.*: ([\d.]+)", shell("systemd-analyze security bugcast"))[1]) <= 3
    assert_restores_and_backs_up("Under systemd", backup, tmp_path / "src", shell, lambda: scrape(*machine))
    write_history(tmp_path / "etc/bugcast/bugs.csv", settling())
    write_config(tmp_path / "etc/bugcast", {"name": "file", "sources": [{"path": "bugs.csv"}]})
    shell("systemctl reload bugcast")
    eventually(lambda: scrape(*machine).value("fit_status", model="hmm", status="ok"), 300)
    assert shell("systemctl stop bugcast; systemctl show --value -p Result -p NRestarts bugcast").split() == [
        "success",
        "0",
    ]
