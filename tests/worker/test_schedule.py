import time
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from opac_search.storage.settings import RefreshSettings
from opac_search.worker.schedule import PAUSE, Schedule, latest_due
from tests.worker.processes import configure

DAY = timedelta(days=1)
SPRING = ["2026-03-28T01:30", "2026-03-29T01:30", "2026-03-30T00:30"]
AUTUMN = ["2026-10-24T00:30", "2026-10-25T00:30", "2026-10-26T01:30"]


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


@pytest.fixture(params=["Europe/Berlin", None], ids=["named zone", "the machine's zone"])
def berlin(request):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", "Asia/Tokyo" if request.param else "Europe/Berlin")
        time.tzset()
        yield RefreshSettings(at="02:30", timezone=request.param)
    time.tzset()


@pytest.mark.parametrize("nights", [SPRING, AUTUMN], ids=["spring", "autumn"])
def test_half_past_two_comes_once_on_the_night_the_clocks_change(berlin, nights):
    minutes = [utc(nights[0]) + timedelta(minutes=minute) for minute in range(60 * 60)]
    assert [now for now in minutes if latest_due(berlin, now) == now] == list(map(utc, nights))
    assert {latest_due(berlin, now) for now in minutes} == set(map(utc, nights))


@given(
    st.datetimes(datetime(2020, 1, 1), datetime(2040, 1, 1), timezones=st.just(UTC)),
    st.times(),
    st.sampled_from(["Europe/Berlin", "America/Santiago", "Australia/Lord_Howe", "Pacific/Kiritimati"]),
)
def test_due_instant_is_within_the_last_day_at_the_set_time(now, at, zone):
    settings = RefreshSettings(at=f"{at:%H:%M}", timezone=zone)
    due = latest_due(settings, now)
    assert now - timedelta(hours=25) < due <= now
    assert latest_due(settings, due) == due
    before = (due - timedelta(hours=2)).astimezone(ZoneInfo(zone))
    local = due.astimezone(ZoneInfo(zone))
    assert f"{local:%H:%M}" == settings.at or before.utcoffset() < local.utcoffset()


@pytest.fixture
def now(catalogue):
    """An hour after the nightly time."""
    now = datetime.now(UTC)
    configure(catalogue, f'[refresh]\nat = "{now - timedelta(hours=1):%H:%M}"\ntimezone = "UTC"')
    return now


@pytest.fixture
def tick(catalogue):
    queued = []
    schedule = Schedule(catalogue.home, lambda source, due: queued.append(source))

    def tick(now):
        queued.clear()
        schedule.tick(now)
        return queued

    return tick


def test_source_that_succeeded_rests_until_the_next_night(catalogue, add_source, tick, now):
    add_source(catalogue, "a")
    catalogue.refresh()
    assert tick(now) == []
    assert tick(now + timedelta(hours=22)) == []
    assert tick(now + DAY) == ["a"]


def test_missed_nights_are_made_up_for_once(catalogue, add_source, tick, now):
    add_source(catalogue, "a")
    catalogue.refresh()
    assert tick(now + 3.5 * DAY) == ["a"]
    assert tick(now + 3.5 * DAY + timedelta(minutes=1)) == []


def test_failing_source_is_queued_again_after_a_pause_and_each_night(catalogue, add_source, tick, now):
    add_source(catalogue, "a", exists=False)
    catalogue.refresh()
    hours = [hour for hour in range(25) if tick(now + timedelta(hours=hour, seconds=hour))]
    assert hours == [0, 6, 12, 18, 23]


def test_new_and_mended_sources_are_queued_at_once(catalogue, add_source, tick, now):
    add_source(catalogue, "a")
    assert tick(now) == ["a"]
    configure(catalogue, "full = true")
    assert tick(now) == ["a"]
    add_source(catalogue, "b")
    assert tick(now) == ["b"]


def test_source_that_was_tried_last_comes_last(catalogue, add_source, tick, now):
    for name in "abc":
        add_source(catalogue, name, exists=False)
    catalogue.refresh("b", "a")
    assert tick(now) == ["c", "b", "a"]


def test_task_that_the_broker_did_not_take_is_offered_again(catalogue, add_source, now):
    add_source(catalogue, "a")
    offers = []

    def refuse(source, due):
        offers.append(source)
        raise ConnectionError

    schedule = Schedule(catalogue.home, refuse)
    for moment in (now, now + PAUSE / 100):
        with pytest.raises(ConnectionError):
            schedule.tick(moment)
    assert offers == ["a", "a"]
