"""The package works away from the checkout."""

import subprocess
import sys
import sysconfig
import venv

import pytest

from support.needs import ROOT, program
from support.processes import Bugcast


def wheel(folder):
    subprocess.run([sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", folder, ROOT], check=True)
    return next(folder.glob("*.whl"))


def repository(_):
    program("git")
    return f"git+file://{ROOT}"


# Both hold the same files, so one of them is enough to show that the models compile there.
@pytest.mark.parametrize(
    ("origin", "gauge"), [(wheel, "defects"), pytest.param(repository, "reliability_ratio", marks=pytest.mark.slow)]
)
def test_an_installed_copy_runs_the_demo(tmp_path, origin, gauge):
    venv.create(tmp_path / "env")
    python = tmp_path / "env" / "bin" / "python"
    install = [sys.executable, "-m", "pip", "--python", python, "install", "-q", "--no-deps", origin(tmp_path)]
    subprocess.run(install, check=True)
    # Lends the dependencies. The editable install's own .pth file is not read this way.
    [packages] = (tmp_path / "env").glob("lib/*/site-packages")
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    with Bugcast(tmp_path, "demo", program=[python.with_name("bugcast")]) as demo:
        demo.until(lambda: demo.value(gauge, version="1.0"))
        assert demo.get("/").ok
