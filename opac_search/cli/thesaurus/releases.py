"""The commands that load, list, switch and remove thesaurus releases."""

import os
from typing import TYPE_CHECKING, Any

import click

from opac_search.cli.common import json_option, language_option, open_catalogue, report, tag_option
from opac_search.cli.confirmation import confirm_removal, yes_option

if TYPE_CHECKING:
    from opac_search.jobs.reports.status import ThesaurusStatus
    from opac_search.thesaurus.releases.store import Release

force_option = click.option("--force", is_flag=True, help="Go on despite errors or a great loss of content.")


@click.group()
def thesaurus() -> None:
    """Load, check, compare and switch thesauri."""


@thesaurus.command("add")
@click.argument("id")
@click.argument("files", nargs=-1, required=True)
@click.option("--version", help="The release's version.  [default: the one that the file states]")
@language_option
@tag_option
@click.option("--stage", is_flag=True, help="Store and check it, but leave the live release as it is.")
@force_option
@json_option
def add_thesaurus(id: str, files: tuple[str, ...], as_json: bool, **options: Any) -> None:
    """Load a release from files or URLs, check it, compile it and make it live."""
    added = open_catalogue().add_thesaurus(id, *files, **options)
    lines = [
        f"{id} {added.version} is {'live' if added.live else 'staged'}, with {added.concepts:,} descriptors."
    ]
    if not added.live:
        needed = " --force" if added.errors else ""
        lines.append(f"To make it live: opac-search thesaurus activate {id} {added.version}{needed}")
    report(added, as_json, lines, faults=added.errors > 0 and not options["force"])


@thesaurus.command()
@click.argument("id")
@click.argument("version")
@force_option
@click.option("--queue", is_flag=True, help="Leave it to the worker, and return at once.")
@json_option
def activate(id: str, version: str, force: bool, queue: bool, as_json: bool) -> None:
    """Make a stored release live. Searches go on meanwhile."""
    if not queue:
        _report_live(open_catalogue().activate(id, version, force), as_json)
        return
    from opac_search.worker.broker import queue_activation

    queue_activation(open_catalogue(), os.getenv("OPAC_BROKER_URL"), id, version, force)
    report(
        {"id": id, "version": version, "queued": True},
        as_json,
        ["Queued. `opac-search log` shows how it went."],
    )


@thesaurus.command()
@click.argument("id")
@json_option
def rollback(id: str, as_json: bool) -> None:
    """Go back to the release that was live before."""
    _report_live(open_catalogue().rollback(id), as_json)


@thesaurus.command()
@click.argument("id")
@yes_option
@json_option
def remove(id: str, yes: bool, as_json: bool) -> None:
    """Remove a thesaurus with all its releases. It asks first."""
    catalogue = open_catalogue()
    plan = catalogue.plan_thesaurus_removal(id)
    lines = [
        f"This removes the thesaurus {id}, with {plan.concepts:,} descriptors, and the files of its "
        f"releases: {', '.join(plan.versions)}. Records keep their subjects."
    ]
    for name, count in plan.mapping_sets.items():
        lines.append(
            f"{count:,} mappings of the set {name} name its concepts. "
            f"They stay until `opac-search mappings remove {name}`."
        )
    confirm_removal(lines, yes)
    report(catalogue.remove_thesaurus(id), as_json, [f"Removed {id}."])


def _report_live(release: "Release", as_json: bool) -> None:
    summary = {"id": release.thesaurus, "version": release.version, "concepts": release.descriptors}
    report(summary, as_json, [f"{release.thesaurus} {release.version} is live."])


@thesaurus.command("list")
@json_option
def list_thesauri(as_json: bool) -> None:
    """List the thesauri and their stored versions."""
    thesauri = open_catalogue().thesauri()
    report(thesauri, as_json, list(map(describe_thesaurus, thesauri)) or ["No thesaurus is loaded."])


def describe_thesaurus(entry: "ThesaurusStatus") -> str:
    others = ", ".join(version for version in entry.versions if version != entry.version)
    return f"{entry.id} {entry.version or '(none is live)'}: {entry.concepts:,} descriptors" + (
        others and f" (also stored: {others})"
    )
