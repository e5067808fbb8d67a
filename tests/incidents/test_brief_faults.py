"""A programme's brief faults: a lone one is no news, and a run of them is one message."""

import time
from types import SimpleNamespace

import pytest

from monitor.config.settings import AlertFilter, Receiver
from monitor.incidents import outbox
from monitor.incidents.database import Database
from monitor.incidents.incident import Incident
from monitor.incidents.recorder import Change, Recorder, RecorderConfig
from monitor.notify.senders import Senders


@pytest.fixture
def recorder(tmp_path):
    recorder = Recorder(Database(tmp_path))
    filters = {"all": AlertFilter(), "asking": AlertFilter(alerts=("black", "frozen", "flashing"))}
    senders = Senders(recorder, bool, bool)
    senders.by_key = {
        key: SimpleNamespace(config=SimpleNamespace(receiver=Receiver(key, "", filter=each)))
        for key, each in filters.items()
    }
    recorder.config = RecorderConfig(receivers_of=senders.taking, receivers_naming=senders.naming)
    return recorder


def record(recorder, alert, ago, seconds):
    incident = Incident(0, "news", alert, "warning", time.time() - ago)
    for each in (incident, incident._replace(end=incident.start + seconds, ending="recovered")):
        recorder.add(Change(each, is_brief=seconds < 2))
    assert recorder.flush(20)


def waiting(recorder, receiver):
    return outbox.due(recorder.database, receiver, ["news"], time.time() + 3600)


def test_lone_ones_go_only_to_who_names_their_alert(recorder):
    for ago in (2000, 1000, 10):
        record(recorder, "black", ago, 1)
    assert (len(waiting(recorder, "all")), len(waiting(recorder, "asking"))) == (0, 6)


def test_a_run_is_one_message_with_each_of_them_in_it(recorder):
    for ago, alert in ((30, "black"), (20, "frozen"), (10, "black")):
        record(recorder, alert, ago, 1)
    news = waiting(recorder, "all")
    assert sorted(each.key for each in news) == [
        (n, end) for n in (1, 2, 3) for end in (False, True)
    ]
    assert len({each.due for each in news}) == 1


def test_flashing_is_no_news_however_long_or_often(recorder):
    for ago, seconds in ((60, 10), (30, 1), (20, 1)):
        record(recorder, "flashing", ago, seconds)
    assert (len(waiting(recorder, "all")), len(waiting(recorder, "asking"))) == (0, 6)


def test_a_longer_fault_goes_to_all(recorder):
    record(recorder, "black", 10, 3)
    assert len(waiting(recorder, "all")) == 2
