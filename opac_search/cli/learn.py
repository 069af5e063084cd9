"""The command that trains the suggester."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import click

from opac_search.cli.common import json_option, open_catalogue, report

if TYPE_CHECKING:
    from opac_search.jobs.learning.training import LearningReport


@click.command()
@json_option
def learn(as_json: bool) -> None:
    """Train on the indexed records, and suggest subjects and groups for the others."""
    done = open_catalogue().learn()
    report(done, as_json, _lines(done))


def _lines(done: "LearningReport") -> Iterator[str]:
    from opac_search.subjects.groups import GROUPS

    evaluation = done.evaluation
    rows = {f"{group} {GROUPS[group].label('en')}": found for group, found in evaluation.by_group.items()}
    rows |= {"All subject groups": evaluation.groups, "The best five subjects": evaluation.subjects}
    yield f"{'On records that the method has not seen':50}{'records':>8}{'precision':>11}{'recall':>8}"
    for name, found in rows.items():
        yield f"{name[:49]:50}{found.records:8,}{_percent(found.precision):>11}{_percent(found.recall):>8}"
    yield (
        f"\nThe first group is right for {_percent(evaluation.first_group)} of them, "
        f"and one of the first three for {_percent(evaluation.first_three_groups)}."
    )
    method = f"a model of {done.indexed:,} indexed records" if done.method == "learned" else "the thesaurus"
    yield f"{done.suggested:,} records lack subjects or groups, and now get suggestions from {method}."


def _percent(share: float | None) -> str:
    return "–" if share is None else f"{share:.0%}"
