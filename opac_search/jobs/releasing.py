"""Adds a release of a thesaurus."""

import re
from collections.abc import Sequence
from pathlib import Path

from opac_search.errors import ParameterError
from opac_search.jobs.progress import Progress
from opac_search.jobs.publishing import changing_lexicon
from opac_search.jobs.workspace import Workspace
from opac_search.thesaurus.readers import read_thesaurus
from opac_search.thesaurus.releases import Release


def check_release_options(id: str, version: str | None, language: str | None) -> None:
    if not re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,39}", id):
        raise ParameterError("ID", "takes up to 40 small letters, digits, - and _, such as stw")
    if version is not None and not (version.strip() and version.isprintable() and len(version) <= 100):
        raise ParameterError("version", "takes 1 to 100 printable characters")
    if language is not None and not re.fullmatch(r"[a-z]{2,3}", language):
        raise ParameterError("language", "must be a language code, such as de or en")


def add_release(
    workspace: Workspace,
    id: str,
    paths: Sequence[Path],
    version: str | None,
    language: str | None,
    progress: Progress,
) -> Release:
    progress.note(f"Reading {', '.join(path.name for path in paths)}")
    thesaurus = read_thesaurus(paths, language)
    for warning in thesaurus.warnings:
        progress.warn(warning)
    progress.note(f"Compiling {len(thesaurus.concepts):,} concepts")
    release = workspace.releases.keep(id, paths, thesaurus, version, language)
    with changing_lexicon(workspace, progress):
        workspace.releases.record(release)
        workspace.releases.activate(release)
    return release
