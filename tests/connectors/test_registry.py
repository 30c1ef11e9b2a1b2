import subprocess
import sys

READ = """
import sys
from bugcast_connectors.registry import connect
from bugcast_connectors.spec import SourceSpec

print(sum(len(page.issues) for page in connect(SourceSpec(path=sys.argv[1])).pages({})))
print(sorted({"requests", "urllib3", "openpyxl", "dateutil"} & set(sys.modules)))
"""


def test_reading_a_csv_loads_no_library_that_it_does_not_need(tmp_path):
    path = tmp_path / "issues.csv"
    path.write_text("id,created\n1,2024-03-30\n2,2024-03-31 14:00\n")
    assert subprocess.check_output([sys.executable, "-c", READ, path], text=True) == "2\n[]\n"
