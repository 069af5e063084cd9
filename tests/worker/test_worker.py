import json
import shutil
import signal
import time
from contextlib import closing
from datetime import UTC, datetime

import pytest

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.storage.database import Database
from opac_search.worker.broker import VISIBILITY_SECONDS, create_app, queue_name
from opac_search.worker.tasks import RETRY_SECONDS, enqueue_refresh, register_tasks
from tests.builders import add_thesaurus, concept, found, record
from tests.ports import free_port
from tests.worker.processes import Redis, command, configure, outcomes


def app_of(catalogue, redis):
    with closing(Database(catalogue.home.store)) as database:
        app = create_app(redis.url, queue_name(catalogue.home, database))
    register_tasks(app, catalogue.home)
    return app


def test_failing_source_is_tried_again_and_stops_no_other(catalogue, add_source, redis):
    late = add_source(catalogue, "late", exists=False)
    add_source(catalogue, "good")
    configure(catalogue, f'[refresh]\nbroker = "{redis.url}"')
    with command(catalogue, "worker") as worker:
        worker.wait_for("The refresh of late failed")
        late.write_text(json.dumps(record("late")), "utf-8")
        worker.wait_for("Refreshed late: 1 added")
        worker.wait_for("Refreshed good: 1 added")
        worker.terminate()
        assert worker.finish() == 0
    assert outcomes(catalogue, "late") == ["failed", "success"]
    assert outcomes(catalogue, "good") == ["success"]
    assert found(catalogue) == {"good", "late"}
    assert "Traceback" not in worker.log


def test_repeated_and_outdated_tasks_do_no_work_and_other_catalogues_tasks_stay(
    catalogue, add_source, redis, tmp_path
):
    add_source(catalogue, "good")
    add_source(catalogue, "broken", exists=False)
    add_source(catalogue, "unasked")
    copy = AdminCatalogue(shutil.copytree(catalogue.home.folder, tmp_path / "copy"))
    due = datetime.now(UTC)
    with app_of(copy, redis) as foreign, app_of(catalogue, redis) as app:
        enqueue_refresh(foreign, "unasked", due)
        for source in ("good", "good", "broken", "broken", "removed"):
            enqueue_refresh(app, source, due)
        with command(catalogue, "worker", "--no-schedule", env={"OPAC_BROKER_URL": redis.url}) as worker:
            worker.wait_for("removed is no longer a source")
        with foreign.connection_for_read() as connection:
            assert connection.default_channel.client.llen(foreign.conf.task_default_queue) == 1
    assert outcomes(catalogue, "good") == ["success"]
    assert outcomes(catalogue, "unasked") == []
    assert worker.log.count(f"next try in {RETRY_SECONDS[0]} s") == 1
    assert worker.log.count("this one is dropped") == 1


def test_retries_end(catalogue, add_source, redis, caplog):
    add_source(catalogue, "broken", exists=False)
    now = datetime.now(UTC).isoformat()
    with app_of(catalogue, redis) as app:
        app.tasks["refresh"].apply(
            kwargs={"source": "broken", "due": now, "queued": now}
        )  # without the waits
    assert outcomes(catalogue, "broken") == ["failed"] * (1 + len(RETRY_SECONDS))
    assert "no retry is left" in caplog.text


def test_no_retry_waits_so_long_that_redis_hands_it_out_twice():
    assert max(RETRY_SECONDS) < VISIBILITY_SECONDS


@pytest.mark.parametrize("hangs_first", [False, True], ids=["at once", "during the acknowledgement"])
def test_worker_outlives_a_restart_of_redis_and_logs_no_password(
    catalogue, add_source, tmp_path, hangs_first
):
    add_source(catalogue, "before")
    with Redis(tmp_path, "--requirepass", "ge/heim") as redis:
        redis.url = redis.url.replace("//", "//:ge%2Fheim@")
        with command(catalogue, "worker", "--broker", redis.url) as worker:
            worker.wait_for("Refreshing before")
            if hangs_first:
                redis.send_signal(signal.SIGSTOP)
            worker.wait_for("Refreshed before")
            time.sleep(0.3 * hangs_first)  # The acknowledgement is sent and never answered.
            redis.kill()
            redis.finish()
            worker.wait_for("Cannot connect")
            with (
                Redis(tmp_path, "--requirepass", "ge/heim", port=redis.port),
                app_of(catalogue, redis) as app,
            ):
                add_source(catalogue, "after")
                enqueue_refresh(app, "after", datetime.now(UTC))
                worker.wait_for("Refreshed after")
    assert "heim" not in worker.log


def test_wrong_password_is_a_clear_error(catalogue, tmp_path):
    with Redis(tmp_path, "--requirepass", "right") as redis:
        with command(catalogue, "worker", "--broker", redis.url.replace("//", "//:geheim@")) as worker:
            assert worker.finish() == 1
        assert f"Error: Redis at {redis.url} cannot be used: invalid username-password" in worker.log
        assert "geheim" not in worker.log


@pytest.mark.parametrize(
    ("broker", "message"),
    [
        ("redis://:geheim@{}/0", "cannot be used"),
        ("redis://:geheim@{}/first", "database number"),
        ("redis://:geheim/x@{}/0", "percent-encoded"),
        ("redis://{}/0?password=geheim", "before the host"),
        ("amqp://guest:geheim@{}", "must be a Redis address"),
        ("{}", "must be a Redis address"),
    ],
)
def test_unusable_broker_is_a_clear_error(catalogue, broker, message):
    broker = broker.format(f"127.0.0.1:{free_port()}")
    with command(catalogue, "worker", "--broker", broker) as worker:
        assert worker.finish() == 1
    assert message in worker.log
    assert "geheim" not in worker.log
    assert "Traceback" not in worker.log


def test_mistyped_home_is_not_created(tmp_path):
    with command(AdminCatalogue(tmp_path / "typo"), "worker", "--broker", "none") as worker:
        assert worker.finish() == 1
    assert "There is no catalogue" in worker.log
    assert not (tmp_path / "typo").exists()


def test_a_release_is_activated_by_a_task_that_never_undoes_a_later_rollback(catalogue, redis):
    add_thesaurus(catalogue, concept("tariff", "Zoll"), version="1")
    add_thesaurus(catalogue, concept("tariff", "Zoll", "Tariff"), version="2", stage=True)
    configure(catalogue, f'[refresh]\nbroker = "{redis.url}"\n')
    for _ in range(2):
        with command(catalogue, "thesaurus", "activate", "t", "2", "--queue") as queueing:
            queueing.wait_for("Queued")
    assert catalogue.thesauri()[0].version == "1"
    with command(catalogue, "worker") as worker:
        worker.wait_for("t 2 is live")
        worker.wait_for("this task is dropped")
    assert catalogue.thesauri()[0].version == "2"
