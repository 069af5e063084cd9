"""Prepares copies for readers: joined with the catalogue's holdings, without hidden ones, and in words."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import date
from typing import get_args

from babel.dates import format_date, format_timedelta
from msgspec import Struct
from msgspec.structs import replace

from opac_search.records.model import Holding
from opac_search.web.language import translator
from opac_search.web.library_system.interface import Copy, Limitation, Status

_WEB_ADDRESS = re.compile(r"https?://[^/\\\s][^\x00-\x20]{0,2000}", re.IGNORECASE)
_NOTICEABLE_SECONDS = 60


class CopyLink(Struct):
    """A link into the library system, to request, reserve or view a copy."""

    url: str
    label: str


class ShownCopy(Struct):
    """A copy as the API gives it. `label` and `remarks` are in the reader's language."""

    place: str | None
    call_number: str | None
    note: str | None
    status: Status
    due: date | None
    queue: int
    label: str
    remarks: list[str]
    link: CopyLink | None


def shown_copies(
    live: Sequence[Copy], holdings: Sequence[Holding], hidden_locations: Sequence[str], language: str
) -> list[ShownCopy]:
    """The most useful copy first. There are none unless the library system knows one that is not hidden."""
    hidden = set(map(_folded, hidden_locations))
    if not any(hidden.isdisjoint(_place_names(copy)) for copy in live):
        return []
    copies = [copy for copy in _with_holdings(live, holdings) if hidden.isdisjoint(_place_names(copy))]
    copies.sort(key=lambda copy: (get_args(Status).index(copy.status), copy.due or date.max))
    return [_shown(copy, language) for copy in copies]


def _with_holdings(live: Sequence[Copy], holdings: Sequence[Holding]) -> list[Copy]:
    """Completes the copies from the catalogue's holdings, and adds those that the library system lacks."""
    by_call_number = {_shelf_key(holding): holding for holding in reversed(holdings) if holding.call_number}
    copies = []
    for copy in live:
        holding = by_call_number.get(_shelf_key(copy), Holding())
        completed = replace(copy, note=copy.note or holding.note)
        if not _place(copy):
            completed = replace(completed, library=holding.library, location=holding.location)
        copies.append(completed)
    call_numbers = set(map(_shelf_key, live))
    places = set().union(*map(_place_names, live))
    for holding in holdings:
        if holding.call_number:
            is_listed = _shelf_key(holding) in call_numbers
        else:
            is_listed = not holding.note and _folded(holding.location or holding.place) in places
        if not is_listed:
            copies.append(
                Copy("unknown", holding.library, holding.location, holding.call_number, holding.note)
            )
    return copies


def _shelf_key(copy: Copy | Holding) -> str:
    return _folded(copy.call_number or "").replace(" ", "")


def _place(copy: Copy) -> str:
    return Holding(copy.library, copy.location).place


def _place_names(copy: Copy) -> set[str]:
    return {
        _folded(name) for name in (copy.library, copy.location, _place(copy), *copy.place_aliases) if name
    }


def _folded(text: str) -> str:
    return unicodedata.normalize("NFC", " ".join(text.split())).casefold()


def _shown(copy: Copy, language: str) -> ShownCopy:
    return ShownCopy(
        place=_place(copy) or None,
        call_number=copy.call_number,
        note=copy.note,
        status=copy.status,
        due=copy.due,
        queue=copy.queue,
        label=_label(copy, language),
        remarks=_remarks(copy, language),
        link=_link(copy, language),
    )


def _label(copy: Copy, language: str) -> str:
    _ = translator(language).gettext
    if copy.status == "expected" and copy.due:
        return _("Not available, due %(date)s", date=_day(copy.due, language))
    labels: dict[Status, str] = {
        "available": _("Available for loan"),
        "online": _("Accessible online"),
        "reference": _("For use in the library"),
        "delivery": _("Available by delivery"),
        "interloan": _("By interlibrary loan only"),
        "expected": _("Not available, no due date"),
        "unavailable": _("Not available"),
        "unknown": _("Status unknown"),
    }
    return labels[copy.status]


def _remarks(copy: Copy, language: str) -> list[str]:
    _, ngettext = translator(language).gettext, translator(language).ngettext
    limitations: dict[Limitation, str] = {
        "approval_required": _("needs approval"),
        "short_loan": _("short loan"),
        "stationary": _("stays at its location"),
        "partial_delivery": _("in part only"),
        "domestic_only": _("within the country only"),
        "other": _("with restrictions"),
    }
    remarks = [*(limitations[kind] for kind in copy.limitations), *copy.limitation_texts]
    if copy.due and copy.status != "expected":
        remarks.append(_("for loan from %(date)s", date=_day(copy.due, language)))
    if copy.delay_seconds is None:
        remarks.append(_("with a waiting time"))
    elif copy.delay_seconds >= _NOTICEABLE_SECONDS:
        duration = format_timedelta(copy.delay_seconds, threshold=2, locale=language)
        remarks.append(_("waiting time about %(duration)s", duration=duration))
    if copy.queue:
        remarks.append(ngettext("%(count)s reservation", "%(count)s reservations", copy.queue))
    return remarks


def _link(copy: Copy, language: str) -> CopyLink | None:
    _ = translator(language).gettext
    if not copy.url or not _WEB_ADDRESS.fullmatch(copy.url):
        return None
    if copy.status == "online":
        return CopyLink(copy.url, _("View online"))
    is_away = copy.status in ("expected", "unavailable")
    return CopyLink(copy.url, _("Reserve this copy") if is_away else _("Request this copy"))


def _day(day: date, language: str) -> str:
    return format_date(day, "medium", locale=language)
