"""The command that runs the nightly job unattended."""

import logging

import click

from opac_search.cli.common import open_catalogue, printable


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
