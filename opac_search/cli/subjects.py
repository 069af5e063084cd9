"""The commands `learn` and `classify`."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import click

from opac_search.cli.common import json_option, open_catalogue, report
from opac_search.errors import InputError
from opac_search.text.words import LANGUAGES

if TYPE_CHECKING:
    from opac_search.jobs.learning.training import LearningReport
    from opac_search.search.classification import Classification, Clue, Method

_CLUES_SHOWN = 5


@click.command()
@json_option
def learn(as_json: bool) -> None:
    """Train on the indexed records, and suggest subjects and groups for the others."""
    done = open_catalogue().learn()
    report(done, as_json, _learning_lines(done))


def _learning_lines(done: "LearningReport") -> Iterator[str]:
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


@click.command()
@click.argument("text", required=False)
@click.option("--file", metavar="FILE", help="A plain text file, or - for standard input.")
@click.option("--title", help="The title.  [default: the text's first line, if that is short]")
@click.option("--language", default="", metavar="CODE", help="The language of the text.")
@click.option(
    "--lang",
    default="",
    metavar="|".join(LANGUAGES),
    help="The language of the labels.  [default: the text's]",
)
@click.option(
    "--method", type=click.Choice(["thesaurus", "learned"]), help="[default: the best that is available]"
)
@click.option(
    "--limit", type=click.IntRange(0, 50), default=10, show_default=True, help="How many of each to show."
)
@json_option
def classify(
    text: str | None,
    file: str | None,
    title: str | None,
    language: str,
    lang: str,
    method: "Method | None",
    limit: int,
    as_json: bool,
) -> None:
    """Suggest subject groups and subjects for a text.

    TEXT is the text itself, the name of a file, or - for standard input.
    """
    from opac_search.search.classification import label_language, sample_of, title_and_rest

    if text is not None and file is not None:
        raise click.UsageError("Give either TEXT or --file.")
    if text is None and file is None and title is None:
        raise click.UsageError("Give a TEXT, --file or --title.")
    if text is not None and (text == "-" or _names_a_file(text)):
        file = text
    content = (text or "") if file is None else _read(file)
    title, abstract = (title, content) if title else title_and_rest(content)
    sample = sample_of(title, abstract, language)
    found = open_catalogue().service.classify(sample, method, label_language(lang, sample))
    found.groups, found.subjects = found.groups[:limit], found.subjects[:limit]
    report(found, as_json, _classification_lines(found))


def _names_a_file(text: str) -> bool:
    try:
        return Path(text).is_file()
    except OSError:  # too long for a name
        return False


def _read(file: str) -> str:
    from opac_search.storage.encoding import decode_text
    from opac_search.storage.files import read_whole

    if file == "-":
        name, data = "Standard input", sys.stdin.buffer.read()
    else:
        name, data = next(read_whole(Path(file)))
    # A member of a zip archive has a name of its own. Word and EPUB files are such archives.
    in_archive = file != "-" and name != str(Path(file))
    is_document = in_archive or data.startswith((b"%PDF-", b"{\\rtf"))
    text = "" if is_document else decode_text(data, name)
    if is_document or "\0" in text:
        raise InputError(f"{name if file == '-' else file} is not plain text. Save its text as a .txt file.")
    return text


def _classification_lines(found: "Classification") -> Iterator[str]:
    if not found.groups and not found.subjects:
        yield "No suggestions. Try a longer text, or see `opac-search status` for what is loaded."
        return
    yield f"Automatic suggestions, by the {found.method} method"
    if found.groups:
        yield "\nSubject groups"
    for group in found.groups:
        yield f"  {group.score:.2f}  {group.notation} {group.label}"
        if clues := list(dict.fromkeys(map(_clue, group.evidence))):
            yield f"        from {', '.join(clues[:_CLUES_SHOWN])}"
    if found.subjects:
        yield "\nSubjects"
    for subject in found.subjects:
        yield f"  {subject.score:.2f}  {subject.label}  <{subject.uri}>"


def _clue(clue: "Clue") -> str:
    if not clue.label or clue.label.casefold() == clue.words.casefold():
        return f"“{clue.words}”"
    return f"“{clue.words}” ({clue.label})" if clue.words else clue.label
