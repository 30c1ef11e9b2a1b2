"""Debian's Redmine on loopback, with a database of its own."""

import json
import os
import secrets
import subprocess
from pathlib import Path

import requests

from support.needs import missing, program
from support.processes import Server

HOME = Path("/usr/share/redmine")


class RealRedmine(Server):
    health = "/issue_statuses.json"

    def __init__(self, folder, issues, versions):
        super().__init__(folder)
        if not HOME.exists():
            missing("needs Debian's redmine and redmine-sqlite")
        self.key = secrets.token_hex(20)
        for name in ("config", "log", "tmp"):
            (folder / name).mkdir()
        database = {"production": {"adapter": "sqlite3", "database": str(folder / "redmine.db")}}
        (folder / "config/database.yml").write_text(json.dumps(database))
        (folder / "config/secret_key.txt").write_text(secrets.token_hex(40))
        (folder / "history.json").write_text(json.dumps({"key": self.key, "issues": issues, "versions": versions}))
        self.env = os.environ | {
            "RAILS_ENV": "production",
            "BUNDLE_GEMFILE": str(HOME / "Gemfile"),
            # Debian takes an instance's name as a path below its own folder of instances.
            "REDMINE_INSTANCE": os.path.relpath(folder, HOME / "instances"),
        }
        seed = Path(__file__).with_name("redmine_seed.rb")
        subprocess.run([program("ruby"), "-r", HOME / "config/environment", seed], env=self.env, cwd=HOME, check=True)
        # The web server is not among Redmine's gems, so Bundler would hide it.
        webrick = max(Path("/usr/share/rubygems-integration/all/gems").glob("webrick-*/lib"))
        self.command = [
            program("ruby"),
            "-I",
            webrick,
            program("rackup"),
            "-E",
            "production",
            "-o",
            "127.0.0.1",
            "-p",
            self.port,
            HOME / "config.ru",
        ]

    def ask(self, method, path, **body):
        headers = {"X-Redmine-API-Key": self.key}
        reply = requests.request(method, f"{self.url}/{path}", json=body or None, headers=headers, timeout=60)
        assert reply.ok, reply.text
        return reply.json() if reply.content else None
