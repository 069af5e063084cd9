"""What Annif calls projects: each is a method, and a vocabulary in which the suggestions are given."""

from collections.abc import Callable, Iterator
from functools import partial

from msgspec import Struct

from opac_search.search.classification import Classification, Method, SuggestedGroup, is_dnb_group
from opac_search.search.searcher import Searcher
from opac_search.thesaurus.lookup.lexicon import Lexicon
from opac_search.thesaurus.releases.vocabulary import Vocabulary

_GROUP_URI = "http://uri.gbv.de/terminology/sdnb/"


class Result(Struct):
    uri: str
    label: str
    notation: str | None
    score: float


class Project(Struct):
    name: str
    method: Method | None
    results: Callable[[Classification, Searcher, str], Iterator[Result]]


def projects(lexicon: Lexicon) -> dict[str, Project]:
    known = {
        "subjects": Project("Subjects", None, _subjects),
        "groups": Project("Subject groups", None, _groups),
        "subjects-thesaurus": Project("Subjects, by the thesaurus alone", "thesaurus", _subjects),
        "groups-thesaurus": Project("Subject groups, by the thesaurus alone", "thesaurus", _groups),
        "default": Project("Subjects (default)", None, _subjects),
    }
    for id, vocabulary in lexicon.vocabularies.items():
        known.setdefault(id, Project(f"Subjects, as concepts of {id}", None, partial(_concepts, vocabulary)))
    return known


def _subjects(found: Classification, searcher: Searcher, language: str) -> Iterator[Result]:
    for subject in found.subjects:
        notations = searcher.lexicon.concept(subject.uri).notations
        yield Result(subject.uri, subject.label, next(iter(notations), None), subject.score)


def _concepts(
    vocabulary: Vocabulary, found: Classification, searcher: Searcher, language: str
) -> Iterator[Result]:
    """A subject that the thesaurus has no match for is left out."""
    given = set()
    for subject in found.subjects:
        lexicon, uri = searcher.lexicon, subject.uri
        matches = (uri, *lexicon.mapped(uri, ["exact"]), *lexicon.mapped(uri, ["close"]))
        concepts = filter(None, map(vocabulary.concept, matches))
        concept = next((each for each in concepts if not (each.retired or each.is_category)), None)
        if concept and concept.uri not in given:
            given.add(concept.uri)
            notation = next(iter(concept.notations), None)
            yield Result(concept.uri, concept.label(language), notation, subject.score)


def _groups(found: Classification, searcher: Searcher, language: str) -> Iterator[Result]:
    for group in found.groups:
        if uri := _group_uri(group, searcher, language):
            yield Result(uri, group.label, None if group.notation == uri else group.notation, group.score)


def _group_uri(group: SuggestedGroup, searcher: Searcher, language: str) -> str | None:
    if is_dnb_group(group, language):
        return _GROUP_URI + group.notation
    above = (uri for clue in group.evidence if clue.uri for uri in searcher.graph.above(clue.uri))
    named = (uri for uri in above if group.notation in (uri, *searcher.lexicon.concept(uri).notations))
    return next(named, None)
