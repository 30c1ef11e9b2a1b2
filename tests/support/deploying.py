"""What the tests of the deploy files share: their tools, the manual's steps, and a backup to carry."""

import os
import re
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

from support.needs import ROOT

TOOLS = ROOT / "tests/deploy"
PATH = os.pathsep.join(map(str, (Path(sys.executable).parent, TOOLS, TOOLS / "node_modules/.bin", os.environ["PATH"])))
SCRAPE = "from urllib.request import urlopen; print(urlopen('http://127.0.0.1:10763/metrics').read().decode())"


def run(*command, cwd=ROOT, env=(), code=0):
    """Gives what it printed. With `code` None, it may fail."""
    env = os.environ | {"PATH": PATH} | dict(env)
    done = subprocess.run(command, capture_output=True, text=True, cwd=cwd, env=env, stdin=subprocess.DEVNULL)
    assert code in (None, done.returncode), done.stdout + done.stderr
    return done.stdout


def steps(page, heading):
    """The blocks of shell commands under that heading of the manual."""
    section = re.search(rf"^#+ {heading}\n(.*?)^##", (ROOT / "docs" / page).read_text(), re.MULTILINE | re.DOTALL)[1]
    return re.findall(r"^```sh\n(.*?)^```", section, re.MULTILINE | re.DOTALL)


def issues_in(path):
    with closing(sqlite3.connect(path)) as connection:
        return sorted(connection.execute("SELECT * FROM issues"), key=repr)
