import pytest

from bugcast.defects.versions import is_newer
from support.simulated import defects_of, issue


@pytest.mark.parametrize(
    ("fields", "streams"),
    [
        ({"versions": ("3.4.6", "3.4.10", "3.10.0-alpha1")}, {"3.4", "3.10"}),
        ({"versions": ("Release 1.8.0.1", "v2.1", "17", "5.x", "4.0 RC2")}, {"1.8", "2.1", "17", "5.x", "4.0"}),
        ({"versions": ("Python 3.8", "Python 2.7", "storage-2.2.0")}, {"3.8", "2.7", "storage 2.2"}),
        ({"versions": ("2012 Sprint 21", "HDFS-7285", "unspecified")}, {"2012 Sprint 21", "HDFS-7285"}),
        ({"versions": ("all",)}, {"all (version)"}),
        ({"labels": ("3.8 (EOL)", "Issue for 202012", "P0", "2.6.1-candidate", "404")}, {"3.8", "202012"}),
    ],
)
def test_versions_group_by_major_and_minor(fields, streams):
    assert set(defects_of([issue(1, **fields)], 5).versions) == {"all", *streams}


def test_versions_compare_by_number_within_a_product():
    assert is_newer("3.10", "3.9")
    assert not any(is_newer(*pair) for pair in [("1.4", "1"), ("storage 9.0", "1.0"), ("1.0", "all"), ("b", "a")])
