import pytest

from bugcast.common.errors import InputError
from bugcast.config.loading import load_config
from bugcast.store.database import open_database

PROJECT = "projects:\n  - name: app\n    sources: [{path: bugs.csv}]\n"


def load(tmp_path, text):
    (tmp_path / "bugcast.yml").write_text(text)
    return load_config(tmp_path / "bugcast.yml")


def test_paths_start_at_the_configs_folder_and_versions_stay_text(tmp_path):
    config = load(
        tmp_path, PROJECT + "    interval: 1h30m\n    versions: {only: [3.10], released: {3.10: 1970-01-02}}\n"
    )
    [project] = config.projects
    assert config.database == f"sqlite:///{tmp_path}/bugcast.db"
    assert project.sources[0].path == tmp_path / "bugs.csv"
    assert project.interval == 5400
    assert project.versions.only == ("3.10",)
    assert project.versions.released == {"3.10": 86_400}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "needs the key `projects`"),
        ("projects: !!bool x", "not plain YAML"),
        ("projects: [", "line 1: not valid YAML"),
        ("projects:\n  - name: app\n    sorces: []", 'projects[0].sorces: unknown key. Did you mean "sources"?'),
        (PROJECT + "    interval: soon", "projects[0].interval: a duration looks like"),
        (PROJECT + "    name: again", 'line 4: not valid YAML: the key "name" is repeated'),
        (PROJECT + "    types: {crash: ['lable:x']}", 'Did you mean "label"?'),
        (PROJECT + "    types: {other: ['label:x']}", '"other" is taken'),
        (PROJECT + "    models: [multi-type]", 'Did you mean "multitype"?'),
        (PROJECT + "    settings: {jelinski-moranda: {nmax: 5}}", 'Did you mean "n_max"?'),
        (PROJECT + "    settings: {jelinski-moranda: {n_max: many}}", "jelinski-moranda.n_max"),
        (PROJECT + "    objective: {probability: 90}", "such as 0.9 for 90%"),
        (PROJECT + "external_url: https://me:hunter2@example.org/", "with no login or query"),
        (PROJECT + "external_url: example.org", "such as https://"),
        (PROJECT + "listen: 10763", "an address looks like"),
        (PROJECT + PROJECT.removeprefix("projects:\n"), 'two projects are called "app"'),
        ("projects: [{name: a, sources: [{kind: rondup, url: 'http://x'}]}]", 'Did you mean "roundup"?'),
        ("projects: [{name: a, sources: [{url: 'http://x', token: hunter2}]}]", "use `token_env`"),
        ("projects: [{name: a, sources: [{url: 'http://me:hunter2@x'}]}]", "keep credentials out"),
        ("projects: [{name: a, sources: [{url: 'http://x', token_env: ghp_hunter2}]}]", "not the token itself"),
        ("projects: [{name: a, token: hunter2: x}]", "not valid YAML"),
    ],
)
def test_a_bad_config_names_the_cause_and_no_secret(tmp_path, text, message):
    with pytest.raises(InputError) as raised:
        load(tmp_path, text)
    assert message in str(raised.value)
    assert "hunter2" not in str(raised.value)


@pytest.mark.parametrize("name", ["my%20files", "what?"])
def test_odd_folder_names_stay_as_they_are(tmp_path, name):
    (folder := tmp_path / name).mkdir()
    config = load(folder, PROJECT.replace("bugs.csv", "~exports/bugs.csv"))
    open_database(config.database).dispose()
    assert (folder / "bugcast.db").exists()
    assert config.projects[0].sources[0].path == folder / "~exports/bugs.csv"


def doubling(form):
    return "a0: &a0 {k: v}\n" + "".join(f"a{n + 1}: &a{n + 1} {form.replace('@', f'*a{n}')}\n" for n in range(120))


OVER_A_LIMIT = {
    "keys": ("".join(f"k{n}: v\n" for n in range(90_000)), "limit of 30,000 keys and values"),
    "list": ("projects: [" + "a," * 400_000 + "]", "limit of 30,000 keys and values"),
    "brackets": ("projects: " + "[" * 5000 + "]" * 5000, "line 1: the config is nested over the limit of 100 levels"),
    "dashes": ("- " * 5000, "nested over the limit of 100 levels"),
    "chain of aliases": (doubling("[@]"), "nested over the limit of 100 levels"),
    "loop": ("projects: &p [*p]", "inside its own anchor"),
    "alias bomb": (doubling("[@, @]"), "once its aliases are written out"),
    "merge bomb": (doubling("{<<: [@, @]}"), "once its aliases are written out"),
    "long text": (f"a: &a {'x' * 10_000}\nb: [{'*a,' * 200}]", "once its aliases are written out"),
    "projects": ("projects: [&p {name: a, sources: [{path: a}]}" + ", *p" * 1000 + "]", "limit of 1,000 entries"),
}


@pytest.mark.parametrize("case", OVER_A_LIMIT)
def test_a_config_over_a_limit_is_refused_by_that_limit(tmp_path, case):
    text, message = OVER_A_LIMIT[case]
    with pytest.raises(InputError, match=message):
        load(tmp_path, text)


def test_projects_may_share_keys_by_an_anchor(tmp_path):
    config = load(tmp_path, "projects: [&a {name: a, count: all, sources: [{path: a}]}, {<<: *a, name: b}]")
    assert [(project.name, project.count) for project in config.projects] == [("a", "all"), ("b", "all")]


def test_a_models_own_complaint_is_given_in_its_own_words(tmp_path):
    with pytest.raises(InputError, match=r"settings: jelinski-moranda: (?!Value error).*cost"):
        load(tmp_path, PROJECT + "    settings: {jelinski-moranda: {cost_in_test: 1}}")
