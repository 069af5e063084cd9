"""Adds, activates and rolls back the releases of a thesaurus, and removes a thesaurus."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from msgspec import Struct

from opac_search.errors import InputError, NotFoundError, ParameterError
from opac_search.jobs.releasing.publishing import changing_lexicon
from opac_search.progress import Progress
from opac_search.stores import Stores
from opac_search.thesaurus.model import Thesaurus
from opac_search.thesaurus.releases.store import Release, read_release
from opac_search.thesaurus.review.check import Finding, check_thesaurus, count_errors, summarise

# A release keeps its retired concepts, so a sound one shrinks little. A small thesaurus may shrink more.
_MOST_LOST = 0.2
_MOST_LOST_IF_SMALL = 0.5
_SMALL = 100
_ALWAYS_ALLOWED = 2


class ReleaseOptions(Struct, frozen=True):
    """The options of `thesaurus add`."""

    version: str | None = None
    language: str | None = None
    tags: Mapping[str, str] = {}
    stage: bool = False
    force: bool = False


class AddedRelease(Struct):
    """The result of `thesaurus add`."""

    id: str
    version: str
    concepts: int
    live: bool
    errors: int
    warnings: int


class ThesaurusRemoval(Struct):
    """What `thesaurus remove` takes away, and what names its concepts and stays."""

    id: str
    versions: list[str]
    concepts: int  # the descriptors of the live release, or else of the latest
    mapping_sets: dict[str, int]  # for each set, the mappings that name one of its concepts


def check_id(id: str, example: str) -> None:
    """Refuses a thesaurus or dictionary ID that cannot be part of a file name."""
    if not re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,39}", id):
        raise ParameterError("ID", f"takes up to 40 small letters, digits, - and _, such as {example}")


def check_release_options(id: str, options: ReleaseOptions) -> None:
    version = options.version
    check_id(id, example="stw")
    if version is not None and not (version.strip() and version.isprintable() and len(version) <= 100):
        raise ParameterError("version", "takes 1 to 100 printable characters")


def add_release(
    stores: Stores, id: str, paths: Sequence[Path], options: ReleaseOptions, progress: Progress
) -> AddedRelease:
    progress.note(f"Reading {', '.join(path.name for path in paths)}")
    thesaurus = read_release(id, paths, options.language, options.tags, stores.releases.concepts_of(id))
    findings = _checked(thesaurus, progress)
    if not options.force:
        _refuse_loss(stores, id, thesaurus)
        if not options.stage:
            _refuse_errors(findings)
    progress.note(f"Compiling {len(thesaurus.concepts):,} concepts")
    release = stores.releases.keep(id, paths, thesaurus, options.version, options.language, options.tags)
    with stores.database.transaction() if options.stage else changing_lexicon(stores, progress):
        stores.releases.record(release)
        if not options.stage:
            stores.releases.activate(release)
    errors = count_errors(findings)
    live = stores.releases.live().get(id) == release
    return AddedRelease(id, release.version, release.descriptors, live, errors, len(findings) - errors)


def activate_release(stores: Stores, id: str, version: str, force: bool, progress: Progress) -> Release:
    release = stores.releases.find(id, version)
    if not force and release != stores.releases.live().get(id):
        _refuse_errors(_checked(stores.releases.read(release), progress))
    with changing_lexicon(stores, progress):
        stores.releases.activate(release)
    return release


def roll_back(stores: Stores, id: str, progress: Progress) -> Release:
    if not (former := stores.releases.former(id)):
        raise NotFoundError(f"No other release of {id} was live before, so there is none to go back to.")
    with changing_lexicon(stores, progress):
        stores.releases.undo_activation(id)
    return former


def plan_thesaurus_removal(stores: Stores, id: str) -> ThesaurusRemoval:
    if not (stored := stores.releases.of(id)):
        raise NotFoundError(f"There is no thesaurus {id}. `opac-search thesaurus list` names them.")
    release = stores.releases.live().get(id, stored[-1])
    uris = {concept.uri for concept in stores.releases.vocabulary(release).concepts()}
    versions = [each.version for each in stored]
    return ThesaurusRemoval(id, versions, release.descriptors, stores.mapping_store.sets_naming(uris))


def remove_thesaurus(stores: Stores, id: str, progress: Progress) -> ThesaurusRemoval:
    removal = plan_thesaurus_removal(stores, id)
    with (
        changing_lexicon(stores, progress) if id in stores.releases.live() else stores.database.transaction()
    ):
        stores.releases.remove(id)
    stores.releases.delete_originals(id)
    return removal


def _checked(thesaurus: Thesaurus, progress: Progress) -> list[Finding]:
    findings = check_thesaurus(thesaurus)
    for message in (*thesaurus.warnings, *summarise(findings)):
        progress.warn(message)
    return findings


def _refuse_errors(findings: list[Finding]) -> None:
    if errors := count_errors(findings):
        raise InputError(
            f"The release has {errors:,} {'error' if errors == 1 else 'errors'}, so it was not made live. "
            "`opac-search thesaurus check FILE` lists them. Mend them, or use --force."
        )


def _refuse_loss(stores: Stores, id: str, thesaurus: Thesaurus) -> None:
    """Refuses a release with far fewer concepts than the live one, as after a broken download."""
    if not (live := stores.releases.live().get(id)):
        return
    before = sum(bool(concept.labels) for concept in stores.releases.vocabulary(live).concepts())
    after = sum(bool(concept.labels) for concept in thesaurus.concepts.values())
    if before - after > max(
        _ALWAYS_ALLOWED, before * (_MOST_LOST_IF_SMALL if before < _SMALL else _MOST_LOST)
    ):
        raise InputError(
            f"The release has {after:,} labelled concepts, and the live one has {before:,}. Was the "
            "download cut off, or is a file missing? If it is right, use --force."
        )
