"""What the refreshes of all kinds of source share: their options, and the rules on deletions."""

from typing import NamedTuple

from opac_search.storage.settings import SourceSettings

_FORGETFUL_POLICIES = {"no": "does not report deletions", "transient": "may forget its deletions"}


class RefreshOptions(NamedTuple):
    """The options of `opac-search refresh`."""

    allow_deletions: bool = False
    full: bool = False
    compare: bool = False


def excess_deletions(settings: SourceSettings, missing: int, held: int) -> str | None:
    """The objection to deleting more than `max_deleted_share` of a source, if there is one."""
    if missing <= settings.max_deleted_share * held:
        return None
    return (
        f"It lacks {missing:,} of {held:,} records, more than the {settings.max_deleted_share:.0%} allowed."
    )


def deletion_policy_setting(source: str) -> str:
    """The name under which the store keeps the `deletedRecord` of a source's OAI-PMH server."""
    return f"deletion policy of {source}"


def forgotten_deletions_note(source: str, settings: SourceSettings, policy: str | None) -> str | None:
    """The note on an OAI-PMH server whose `deletedRecord` is `no` or `transient`."""
    if not settings.oai or policy not in _FORGETFUL_POLICIES:
        return None
    fact = f"The server of {source} {_FORGETFUL_POLICIES[policy]} (deletedRecord: {policy})"
    if days := settings.compare_every_days:
        return (
            f"{fact}, so withdrawn records can stay until the next comparison (compare_every_days = {days})."
        )
    return (
        f"{fact}, so withdrawn records can stay. "
        f"Set `compare_every_days`, or run `opac-search refresh {source} --compare`."
    )
