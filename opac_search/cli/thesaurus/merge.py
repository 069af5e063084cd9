"""The command that merges thesaurus files."""

import io
import re
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING
from unicodedata import normalize

import click

from opac_search.cli.common import FILE, json_option, language_option, printable, report, tag_option
from opac_search.errors import InputError, ParameterError
from opac_search.text.uris import minted_base

if TYPE_CHECKING:
    from opac_search.thesaurus.merge import Merge
    from opac_search.thesaurus.model import Thesaurus

_BASE = re.compile(r"[a-z][a-z0-9+.-]*:[^\s<>\"{}|\\^`]*[/#:]", re.IGNORECASE)


@click.command()
@click.argument("files", nargs=-1, required=True, type=FILE)
@click.option("-o", "--output", type=FILE, help="The Turtle file to write.  [default: standard output]")
@click.option("--base", default="urn:opac-search:merged:", show_default=True, help="How the new URIs begin.")
@click.option("--id", "ids", multiple=True, help="For each file in turn, the ID that it is added under.")
@click.option("--homonyms", type=FILE, help="Labels that never join concepts, one a line.")
@language_option
@click.option("--report", "report_file", type=FILE, help="The file for the list of doubtful clusters.")
@tag_option
@json_option
def merge(
    files: tuple[Path, ...],
    output: Path | None,
    base: str,
    ids: tuple[str, ...],
    homonyms: Path | None,
    language: str | None,
    report_file: Path | None,
    tags: dict[str, str],
    as_json: bool,
) -> None:
    """Merge thesauri, one a file. The first gives the preferred labels. It needs no catalogue."""
    from opac_search.thesaurus.linked_data.skos_writer import write_skos
    from opac_search.thesaurus.merge import merge_thesauri
    from opac_search.thesaurus.readers import read_thesaurus

    _check_parameters(files, base)
    _check_targets([output, report_file], [*files, homonyms])
    listed = _read_homonyms(homonyms) if homonyms else []
    if ids and (len(ids) != len(files) or not all(re.fullmatch(r"[a-z0-9][a-z0-9_-]*", id) for id in ids)):
        raise ParameterError("id", "give one for each file, of small letters, digits, - and _")
    bases = list(map(minted_base, ids)) or [f"{base}source{n}/" for n, _ in enumerate(files, 1)]
    sources = [read_thesaurus([file], language, tags, own) for file, own in zip(files, bases, strict=True)]
    merged = merge_thesauri(sources, base, listed)
    notes = [
        f"{file}: {note}" for file, source in zip(files, sources, strict=True) for note in source.warnings
    ]
    notes += _split_lists(files, sources)

    turtle = io.BytesIO()
    write_skos(merged.thesaurus, turtle)
    lines = [*notes, _summary(merged)]
    if report_file:
        _write(report_file, "".join(f"{printable(line)}\n" for line in [*lines, *_details(merged)]).encode())
    elif not as_json:
        lines += _details(merged)
    if output:
        _write(output, turtle.getvalue())
    if output or as_json:
        report(_as_value(merged, notes), as_json, lines)
    else:
        click.echo(turtle.getvalue(), nl=False)
        click.echo(printable("\n".join(lines)), err=True)


def _split_lists(files: tuple[Path, ...], sources: list["Thesaurus"]) -> Iterator[str]:
    """Warns of files that look like one thesaurus's German and English lists, which would stay apart."""
    notations = [_notations(source) for source in sources]
    for (file, own), (other_file, other) in combinations(zip(files, notations, strict=True), 2):
        if 2 * len(own & other) > max(len(own), len(other)):
            yield f"{file} and {other_file} share most notations. If they are one, give them as one zip."


def _notations(thesaurus: "Thesaurus") -> set[str]:
    return {notation for concept in thesaurus.concepts.values() for notation in concept.notations}


def _check_parameters(files: tuple[Path, ...], base: str) -> None:
    if len(files) < 2:
        raise ParameterError("files", "name at least two thesauri")
    if not _BASE.fullmatch(base):
        raise ParameterError("base", "must be a URI that ends in /, # or :, such as https://example.org/t/")


def _check_targets(targets: list[Path | None], inputs: list[Path | None]) -> None:
    used = {path.resolve() for path in inputs if path}
    for target in filter(None, targets):
        if target.resolve() in used:
            raise InputError(f"{target} is named twice, and would be overwritten. Choose another name.")
        used.add(target.resolve())


def _read_homonyms(path: Path) -> list[str]:
    from opac_search.storage.encoding import decode_text
    from opac_search.storage.files import read_whole

    texts = [decode_text(data, name) for name, data in read_whole(path)]
    lines = (line.strip() for text in texts for line in normalize("NFC", text).splitlines())
    return [line for line in lines if line and not line.startswith("#")]


def _write(path: Path, data: bytes) -> None:
    from opac_search.storage.files import write_atomically

    try:
        write_atomically(path, data)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or "it is no file's name"
        raise InputError(f"{path} cannot be written: {reason}. Choose another place.") from error


def _as_value(merged: "Merge", notes: list[str]) -> dict[str, object]:
    return {
        "concepts": len(merged.thesaurus.concepts),
        "clusters": merged.clusters,
        "doubts": merged.doubts,
        "dropped_links": merged.dropped_links,
        "notes": notes,
    }


def _summary(merged: "Merge") -> str:
    doubtful = sum(doubt.merged for doubt in merged.doubts)
    return (
        f"Concepts: {len(merged.thesaurus.concepts):,}. Clusters among them: {len(merged.clusters):,}. "
        f"Pairs merged in doubt: {doubtful:,}. Kept apart in doubt: {len(merged.doubts) - doubtful:,}. "
        f"Links left out: {len(merged.dropped_links):,}."
    )


def _details(merged: "Merge") -> Iterator[str]:
    for doubt in merged.doubts:
        verdict = "Merged" if doubt.merged else "Kept apart"
        shared = ", ".join(f"“{text}”" for text in doubt.shared)
        yield f"{verdict} ({doubt.reason}): {_named(doubt.labels, doubt.uris)} share {shared}"
    for link in merged.dropped_links:
        why = "would close a cycle" if link.relation == "broader" else "one is above the other"
        yield f"Left out ({link.relation}, {why}): {_named(link.labels, link.uris)}"


def _named(labels: tuple[str, ...], uris: tuple[str, ...]) -> str:
    return " and ".join(f"{label} <{uri}>" for label, uri in zip(labels, uris, strict=True))
