"""Programs that a test starts, and stops again."""

import subprocess
import sys

import requests
import yaml
from prometheus_client.parser import text_string_to_metric_families

from support.needs import free_port
from support.waiting import eventually

BUGCAST = (sys.executable, "-m", "bugcast")


def bugcast(*arguments, cwd=None, env=None):
    command = [*BUGCAST, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, cwd=cwd, env=env)


def write_config(folder, *projects, **top):
    path = folder / "bugcast.yml"
    path.write_text(yaml.safe_dump({"workers": 1, **top, "projects": list(projects)}))
    return path


class Server:
    """A process that answers on a loopback port."""

    health = "/-/ready"

    def __init__(self, folder, port=None):
        self.folder = folder
        self.port = port or free_port()
        self.address = f"127.0.0.1:{self.port}"
        self.url = f"http://{self.address}"
        self._log = folder / f"{type(self).__name__}-{self.port}.log"
        self.command, self.env, self.process = [], None, None

    def __enter__(self):
        with self._log.open("a") as log:
            command = list(map(str, self.command))
            self.process = subprocess.Popen(command, stdout=log, stderr=log, cwd=self.folder, env=self.env)
        try:
            self.until(lambda: self.process.poll() is not None or self.get(self.health).ok)
            assert self.process.poll() is None, self.log()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.process.terminate()
        try:
            self.process.wait(20)
        finally:
            self.process.kill()

    def get(self, path, **options):
        return requests.get(self.url + path, timeout=60, **options)

    def log(self):
        return self._log.read_text()

    def until(self, check, timeout=120):
        return eventually(check, timeout, self.log)


class Bugcast(Server):
    health = "/-/healthy"

    def __init__(self, folder, *arguments, port=None, env=None, program=BUGCAST):
        super().__init__(folder, port)
        self.command, self.env = [*program, *arguments, "--listen", self.address], env

    def scrape(self):
        return Scrape(self.get("/metrics").text)

    def value(self, name, **labels):
        return self.scrape().value(name, **labels)


class Scrape:
    def __init__(self, text):
        self.samples = [sample for family in text_string_to_metric_families(text) for sample in family.samples]

    def select(self, name, **labels):
        return [s for s in self.samples if s.name == f"bugcast_{name}" and labels.items() <= s.labels.items()]

    def value(self, name, **labels):
        """The sum of the matching samples, or None if there are none."""
        found = self.select(name, **labels)
        return sum(sample.value for sample in found) if found else None
