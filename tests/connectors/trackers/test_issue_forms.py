import random
import re

import pytest

from bugcast_connectors.trackers.forges.issue_forms import MAX_CHARACTERS, found_in


def read(body, repository):
    return found_in(body, repository and f"https://github.com/{repository}/issues/1")


@pytest.mark.parametrize(
    ("repository", "body", "versions"),
    [
        ("", "### Version\n\n4.4.stable\n\n### What happened?\n\nSince 4.2", "4.4"),
        ("", "### Tested versions\r\n\r\n- Not reproducible in 4.2\r\n- Reproducible in: v4.3.beta2", "4.3.beta2"),
        (
            "",
            "### Nvim version (nvim -v)\n\nNVIM v0.10.0-dev-12+gabc\n\n### Operating system/version\n\n14.1",
            "0.10.0-dev",
        ),
        (
            "neovim/neovim",
            "### Vim version\n\n9.1\n\n### Nvim version (nvim -v)\n\n```\nNVIM v0.9.5\nLuaJIT 2.1\n```",
            "0.9.5",
        ),
        ("acme/app", "**Affected version:** 2.1.0-rc.1\n**OS version:** 14.2", "2.1.0-rc.1"),
        ("acme/app", "**Affected version:**\n<!-- such as 1.0 -->\n`2.1`", "2.1"),
        ("acme/app", "Version: 1.2.3\nPython version: 3.12", "1.2.3"),
        ("acme/app", "| Version | 1.2.3 |\n| PHP version | 8.3 |", "1.2.3"),
        ("acme/app", "### What version are you using?\n\n1.2 on Ubuntu 22.04", "1.2"),
        ("acme/tool", "### Environment\n- OS: Debian 12.1\n- Python: 3.11\n- Tool: 0.4.1", "0.4.1"),
        ("python/cpython", "### CPython versions tested on:\n\n3.12, 3.13, CPython main branch", "3.12 3.13"),
        ("golang/go", "### Go version\n\ngo version go1.21.2 linux/amd64", "1.21.2"),
        ("nodejs/node", "### Version\n\nv20.1.0\n\n### Platform\n\nLinux 6.1", "20.1.0"),
        ("curl/curl", "### curl/libcurl version\n\ncurl 8.5.0 (x86_64) OpenSSL/3.0.13", "8.5.0"),
        ("systemd/systemd", "### systemd version the issue has been seen with\n\nsystemd-254.7-1.fc39", "254.7"),
        ("rails/rails", "### System configuration\n**Rails version**: 7.1.2\n\n**Ruby version**: 3.3.0", "7.1.2"),
        ("pandas-dev/pandas", "### Installed Versions\n\npython : 3.11.4\npandas : 2.2.0\nnumpy : 1.26.3", "2.2.0"),
        ("microsoft/vscode", "- VS Code Version: 1.85.1\n- OS Version: 10.0.1", "1.85.1"),
        ("rust-lang/rust", "### Meta\n`rustc --version --verbose`:\n```\nrustc 1.75.0 (82e1608df)\n```", "1.75.0"),
        ("apache/airflow", "### Apache Airflow version\n\n2.8.1\n\n### Versions of Providers\n\n8.1", "2.8.1"),
        ("electron/electron", "### Last Known Working Electron version\n\n27.0\n### Electron Version\n\n28.1", "28.1"),
        ("home-assistant/core", "### What version of Home Assistant Core has the issue?\n\ncore-2024.1.2", "2024.1.2"),
        (
            "kubernetes/kubernetes",
            "### Kubernetes version\n<details>\n\n```console\n$ kubectl version\nClient Version: v1.30.0\n"
            "Kustomize Version: v5.0.4\nServer Version: v1.29.2\n```\n</details>",
            "1.29.2",
        ),
    ],
)
def test_the_products_own_version_is_read(repository, body, versions):
    assert read(body, repository) == tuple(versions.split())


@pytest.mark.parametrize("repository", ["", "acme/app"])
@pytest.mark.parametrize(
    "body",
    [
        "### Version\n\n_No response_\n\n### Logs\n\n1.2.3",
        "### Version\n\n<!-- 1.2.3 -->",
        "<!--\nVersion: 1.2.3",
        "- Version: [e.g. 1.2.3]",
        "### Version\n\nlatest",
        "### Version\n\nPython 3.12",
        "### Version\n\n- [ ] 1.2",
        "### Python version\n\n3.12\n\n### Node.js version\n\n20.1",
        "### Version (of your browser)\n\n120.0",
        "**Desktop:**\n- OS: Linux\n- Browser: Firefox\n- Version: 120.0",
        "### Browser\n\nFirefox\n\n#### Version\n\n120.0",
        "### libfoo version\n\n1.2\n\n### libbar version\n\n3.4",
        "libfoo version: 1.2",
        "### Last working version\n\n1.2",
        "Fix version: 1.2",
        "### Server version\n\n16.1",
        "### Python and NumPy Versions:\n\n1.26.3\n3.11.4",
        "```\nName: libfoo\nVersion: 1.2\n```",
        "Version: 1.2\n\nVersion: 3.4",
        "Version: 1.2.3.4.5.6",
        "The new version takes 1.5 seconds.",
    ],
)
def test_doubt_gives_none(body, repository):
    assert read(body, repository) == ()


def test_a_known_product_takes_no_other_name():
    assert read("### libfoo version\n\n1.2", "acme/app") == read("### Version\n\nlibfoo 1.2", "acme/app") == ()


def test_only_the_start_of_a_body_is_read():
    assert found_in("\n" * MAX_CHARACTERS + "Version: 1.2") == ()


def test_odd_bodies_give_nothing_but_short_versions():
    rng = random.Random(0)
    bits = ["### ", "Version", ":", "\n", "\n", "**", "```", "<!--", "-->", "1.2", "9" * 300, "-rc", "secret", " ", "("]
    found = {one for _ in range(3000) for one in found_in("Version: " + "".join(rng.choices(bits, k=12)), "http://[")}
    assert found
    assert all(re.fullmatch(r"[\d.]{3,22}(-rc\d{0,3})?", one) for one in found)
