import time

from powerfwd.web.jobs.backlog import unanswered
from powerfwd.web.jobs.local import _Job


def test_a_job_stays_wanted_while_a_request_that_came_in_time_is_waiting(monkeypatch):
    job, start = _Job(b"", long=False), time.monotonic()
    with unanswered():
        monkeypatch.setattr(time, "monotonic", lambda: start + 60)
        assert job.wanted()
    assert not job.wanted()
    with unanswered():  # one that came too late does not bring it back
        assert not job.wanted()
