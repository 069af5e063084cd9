"""The commands of the nightly job: `refresh`, `log` and `worker`."""

import logging
from collections.abc import Iterator
from typing import TYPE_CHECKING

import click

from opac_search.cli.common import json_option, open_catalogue, printable, report

if TYPE_CHECKING:
    from opac_search.storage.job_log import JobRun


@click.command()
@click.argument("sources", nargs=-1)
@click.option("--allow-deletions", is_flag=True, help="Delete more than the allowed share of a source.")
@click.option("--full", is_flag=True, help="Harvest or read everything again, and remove what is gone.")
@click.option("--compare", is_flag=True, help="Remove the records that an OAI-PMH server no longer lists.")
@json_option
def refresh(
    sources: tuple[str, ...], allow_deletions: bool, full: bool, compare: bool, as_json: bool
) -> None:
    """Bring the sources of config.toml up to date, or only the named ones. It needs no broker."""
    runs = open_catalogue().refresh(*sources, allow_deletions=allow_deletions, full=full, compare=compare)
    lines = [line for run in runs for line in describe_run(run)] or ["Another run has just done the work."]
    changed = any(run.counts.get(outcome) for run in runs for outcome in ("added", "updated", "deleted"))
    if runs and not changed and not any(run.succeeded for run in runs):
        report(runs, as_json, lines)
        click.get_current_context().exit(1)
    report(runs, as_json, lines, faults=any(run.outcome != "success" for run in runs))


@click.command()
@click.option("--limit", type=click.IntRange(1, 100_000), default=20, show_default=True)
@json_option
def log(limit: int, as_json: bool) -> None:
    """Show the latest runs of all jobs, newest first."""
    runs = open_catalogue().latest_runs(limit)
    report(runs, as_json, (line for run in runs for line in describe_run(run)))


def describe_run(run: "JobRun") -> Iterator[str]:
    duration = "" if run.seconds is None else f" in {run.seconds:.1f} s"
    what = f"{run.job} {run.subject}".strip()
    outcome = ", ".join(filter(None, [run.outcome + duration, run.counts_in_words]))
    yield f"{run.started.astimezone():%Y-%m-%d %H:%M}  {what}: {outcome}"
    yield from (f"  {message}" for message in (*run.warnings, run.error) if message)


@click.command()
@click.option(
    "--broker",
    metavar="URL",
    envvar="OPAC_BROKER_URL",
    show_envvar=True,
    help="The address of Redis.  [default: `broker` in config.toml]",
)
@click.option("--no-schedule", is_flag=True, help="Only take the tasks that another worker schedules.")
def worker(broker: str | None, no_schedule: bool) -> None:
    """Refresh the sources each night, with Celery on Redis."""
    from opac_search.worker.running import run_worker

    handler = logging.StreamHandler()
    handler.setFormatter(_PrintableFormatter("%(asctime)s %(levelname)s %(message)s"))
    logging.basicConfig(handlers=[handler])
    logging.getLogger("opac_search").setLevel(logging.INFO)
    click.get_current_context().exit(run_worker(open_catalogue().home, broker, not no_schedule))


class _PrintableFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return printable(super().format(record))
