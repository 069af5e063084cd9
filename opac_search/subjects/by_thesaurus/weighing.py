"""How much a mention says about each heading that it may mean."""

from math import exp, log, log1p

from opac_search.subjects.by_thesaurus.headings import shares
from opac_search.subjects.by_thesaurus.senses import Sense
from opac_search.subjects.by_thesaurus.spotting import Mention
from opac_search.subjects.by_thesaurus.wording import is_shop_talk


def sense_shares(mention: Mention) -> list[float]:
    weights = {sense.heading.uri: _plausibility(sense) for sense in mention.term.senses}
    return list(shares(weights).values())


def _plausibility(sense: Sense) -> float:
    return (1 + sense.heading.records) ** 0.5 * (1.0 if sense.preferred else 0.5) * 0.4**sense.inflection


def weight(mention: Mention) -> float:
    """A mention's say in the choice of the group."""
    words = mention.term.words
    places = 3 * mention.in_title + mention.frequency**0.7
    length = min(sum(map(len, words)), 20) / 10
    return places * length * (0.5 if mention.is_part else 1) * (0.1 if _is_shop_talk(mention) else 1)


def chance(mention: Mention, sense: Sense, share: float) -> float:
    """That a librarian would assign the heading."""
    odds = -4 + 2 * mention.in_title + log1p(mention.frequency) + 0.3 * log1p(sense.heading.records)
    return 1 / (1 + exp(-odds - log(share) + mention.is_part + 2 * _is_shop_talk(mention)))


def _is_shop_talk(mention: Mention) -> bool:
    return len(mention.term.words) == 1 and is_shop_talk(mention.term.words[0])
