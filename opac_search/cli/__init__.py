"""The `opac-search` command. Each command imports what it needs when it runs, so that --help is quick."""

import gc
from pathlib import Path

import click

from opac_search.cli import (
    admin,
    dictionary,
    followers,
    init,
    mappings,
    records,
    refresh,
    search,
    serve,
    subjects,
    synonyms,
)
from opac_search.cli.common import OpacGroup
from opac_search.cli.thesaurus import convert, merge, releases, review
from opac_search.machine import collect_garbage_seldom, lower_priority, reuse_freed_memory

_LONG_RUNNING = ("serve", "demo", "worker")
_GIVING_WAY = ("records", "refresh", "reindex", "learn", "worker")  # to a server on the same machine


@click.group(
    cls=OpacGroup, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.option(
    "--home",
    type=click.Path(file_okay=False, path_type=Path),
    envvar="OPAC_HOME",
    show_envvar=True,
    help="The folder that holds the catalogue.  [default: opac-home]",
)
@click.version_option(package_name="opac-search")
@click.pass_context
def main(context: click.Context, home: Path | None) -> None:
    """Search a library catalogue in German and English."""
    context.obj = home
    if context.invoked_subcommand in _GIVING_WAY:
        lower_priority()
        reuse_freed_memory()
    if context.invoked_subcommand not in _LONG_RUNNING:
        usual = gc.get_threshold()
        collect_garbage_seldom()
        context.call_on_close(lambda: gc.set_threshold(*usual))


for command in (review.candidates, review.check, convert.convert, review.diff, merge.merge):
    releases.thesaurus.add_command(command)

for command in (
    serve.password,
    admin.backup,
    init.init,
    admin.reindex,
    admin.status,
    subjects.classify,
    dictionary.dictionary,
    followers.followers,
    subjects.learn,
    records.records,
    refresh.log,
    refresh.refresh,
    search.search,
    serve.demo,
    serve.serve,
    mappings.mappings,
    synonyms.synonyms,
    releases.thesaurus,
    refresh.worker,
):
    main.add_command(command)
