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


class RedmineTeam:
    """What `support.living` has a team do, in a project of its own. `source` has no key to see private issues."""

    _NEW, _CLOSED = 1, 5

    def __init__(self, redmine, project):
        self._ask, self._project, self._versions = redmine.ask, project, {}
        self._ask("POST", "projects.json", project={"name": project, "identifier": project, "is_public": True})
        scale = self._ask("GET", "enumerations/issue_priorities.json")["issue_priorities"]
        self._priorities = {one["name"]: one["id"] for one in scale}
        self.source = {"url": f"{redmine.url}/projects/{project}/issues"}

    def file(self, *, blocker, target):
        fields = {"project_id": self._project, "subject": "A bug", **self._marks(blocker), **self._target(target)}
        return str(self._ask("POST", "issues.json", issue=fields)["issue"]["id"])

    def mark(self, number, *, blocker):
        self._edit(number, **self._marks(blocker))

    def retarget(self, number, target):
        self._edit(number, **self._target(target))

    def close(self, number):
        self._edit(number, status_id=self._CLOSED)

    def reopen(self, number):
        self._edit(number, status_id=self._NEW)

    def hide(self, number):
        self._edit(number, is_private=True)

    def show(self, number):
        self._edit(number, is_private=False)

    def retire(self, number):
        self._ask("DELETE", f"issues/{number}.json")

    def plan(self, name, due):
        version = {"name": name, "due_date": f"{due:%F}"}
        made = self._ask("POST", f"projects/{self._project}/versions.json", version=version)
        self._versions[name] = made["version"]["id"]

    def ship(self, name, when):
        self._ask(
            "PUT", f"versions/{self._versions[name]}.json", version={"status": "closed", "due_date": f"{when:%F}"}
        )

    def rename_release(self, old, new):
        self._versions[new] = self._versions.pop(old)
        self._ask("PUT", f"versions/{self._versions[new]}.json", version={"name": new})

    def delete_release(self, name, heir=None):
        """Redmine deletes only a version that has no issues."""
        version = self._versions.pop(name)
        for one in self._ask("GET", f"issues.json?status_id=*&limit=100&fixed_version_id={version}")["issues"]:
            self.retarget(one["id"], heir)
        self._ask("DELETE", f"versions/{version}.json")

    def _marks(self, blocker):
        return {"priority_id": self._priorities["Immediate" if blocker else "Normal"]}

    def _target(self, name):
        return {"fixed_version_id": self._versions[name] if name else ""}

    def _edit(self, number, **fields):
        self._ask("PUT", f"issues/{number}.json", issue=fields)
