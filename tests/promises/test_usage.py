"""Released flags, config keys and exit codes still do what they did."""

import json
import shutil
from pathlib import Path

import pytest

from bugcast.store.database import open_database
from promises.scene import RELEASED_DATABASE, run, two_versions
from support.processes import write_config


@pytest.fixture(autouse=True)
def history(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return two_versions(tmp_path)


def succeed(*arguments, **options):
    result = run(*arguments, **options)
    assert result.code == 0, result.err
    return result.out


def test_every_config_key_is_accepted(tmp_path):
    config = Path(shutil.copy(Path(__file__).with_name("every-key.yml"), tmp_path))
    open_database(f"sqlite:///{tmp_path}/every-key.db").dispose()
    succeed("prune", "--config", config)
    config.write_text(config.read_text().replace("linex_c", "linex_z"))
    assert run("prune", "--config", config).code == 2


@pytest.mark.parametrize(
    ("flags", "code"),
    [
        (("--version", "1.0", "--as-of", "2021-08-01", "--objective", "at_most=10"), 0),
        (("--version", "2.0"), 1),
        (("--version", "1.0", "--as-of", "2020-01-08"), 3),
        (("--version", "2.0", "--count", "some"), 2),
    ],
)
def test_the_gate_keeps_its_exit_codes(history, flags, code):
    assert run("gate", history, *flags).code == code


def test_the_reading_flags_take_effect():
    rows = "".join(f"{day},{day:02}/02/2020 00:30,défaut,duplicate\n" for day in range(1, 13))
    Path("bugs.csv").write_text(f"id,created,kind,resolution\n{rows}", encoding="cp1252")
    flags = "--kind file --encoding cp1252 --date-order dmy --timezone Asia/Tokyo --count all --type odd=kind:défaut"
    flags += " --objective days=7 --model jelinski-moranda --set jelinski-moranda.n_max=50 --as-of 2020-06-01 --json"
    found = json.loads(succeed("fit", "bugs.csv", *flags.split()))
    assert found["defects"] == {"odd": 12}
    assert found["objective"]["days"] == 7
    assert list(found["models"]) == ["jelinski-moranda"]
    assert found["observed_from"][:16] == "2020-01-31T15:30"
    assert found["observed_until"][:10] == "2020-06-01"


def test_a_config_goes_from_init_to_sync(history):
    succeed("init", history, "-o", "made.yml")
    succeed("check", "-c", "made.yml", "--database", "sqlite:///checked.db")
    succeed("sync", "-c", "made.yml", "--full", "--allow-removals", env={"BUGCAST_DATABASE": "sqlite:///synced.db"})
    assert {path.name for path in Path().glob("*.db")} == {"checked.db", "synced.db"}


def test_a_released_backup_is_restored_copied_and_pruned(history, tmp_path):
    config = write_config(tmp_path, {"name": "another", "sources": [{"path": str(history)}]})
    succeed("restore", RELEASED_DATABASE, "-c", config)
    succeed("backup", "-c", config, "-o", "copy.db")
    assert "120 issues" in succeed("prune", "-c", config, "--delete")
    assert "120 issues" not in succeed("prune", "-c", config)
    assert "120 issues" in succeed("prune", "-c", config, "--database", "sqlite:///copy.db")


def test_report_and_backfill_write_their_formats(history, tmp_path):
    config = write_config(tmp_path, {"name": "app", "sources": [{"path": str(history)}], "models": ["nhpp"]})
    succeed("report", "app", "-c", config, "--version", "2.0", "-o", "report.html")
    assert "<html" in Path("report.html").read_text()
    samples = succeed("backfill", "-c", config, "--days", 1, "--job", "past", "--instance", "here")
    assert all(part in samples for part in ("bugcast_defects{", 'job="past"', 'instance="here"', "# EOF"))
