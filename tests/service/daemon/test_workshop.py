from concurrent.futures import wait

import pytest

from bugcast.analysis.workers import LostJobError
from bugcast.config.schema import Config
from bugcast.daemon import workshop as workshop_module
from bugcast.daemon.workshop import Workshop
from support.simulated import project


@pytest.fixture
def workshop():
    yield (opened := Workshop.of(Config(projects=[project()], workers=1)))
    opened.close()


def test_a_fit_waits_until_no_verdict_is_under_way(workshop):
    assert workshop.fitting.submit(abs, -1).result() == 1
    with workshop.verdicts.under_way():
        fit = workshop.fitting.submit(abs, -2)
        assert workshop.answering.submit(abs, -3).result() == 3
        assert not fit.done()
    assert fit.result(60) == 2


def test_closing_frees_a_fit_that_waits(workshop):
    with workshop.verdicts.under_way():
        fit = workshop.fitting.submit(abs, -2)
        wait([fit], 0.2)
        workshop.close()
        with pytest.raises(LostJobError):
            fit.result(60)


def test_work_that_hangs_stops_neither_other_readers_nor_the_fits(workshop, monkeypatch):
    monkeypatch.setattr(workshop_module, "_LONGEST_TURN", 0.1)
    monkeypatch.setattr(workshop_module, "_LONGEST_VERDICT", 0.1)
    readers = workshop.file_readers
    with workshop.verdicts.under_way(), readers.turn(), readers.turn(), readers.turn():
        assert workshop.fitting.submit(abs, -1).result(60) == 1
