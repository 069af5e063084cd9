"""Trains on the indexed records, and gives the others suggested subjects and groups."""

import random
import shutil
import uuid
from collections import Counter
from collections.abc import Sequence

from msgspec import Struct
from msgspec.structs import replace

from opac_search.jobs.indexing.records import update_index, update_index_after_change
from opac_search.jobs.indexing.upkeep import compact_index
from opac_search.jobs.learning.suggesting import (
    METHOD_SETTING,
    NO_MODEL,
    Suggesters,
    assigned_subjects,
    lacks_indexing,
    sample_of,
)
from opac_search.progress import Progress
from opac_search.records.model import Record
from opac_search.search.classification import Method
from opac_search.stores import Stores
from opac_search.subjects.evaluation import Evaluation, Example, evaluate
from opac_search.subjects.groups import groups_of
from opac_search.thesaurus.labels import LabelForm
from opac_search.thesaurus.lookup.concept_graph import ConceptGraph
from opac_search.thesaurus.lookup.lexicon import Lexicon

LEAST_EXAMPLES = 300
MAX_EXAMPLES = 120_000  # A larger catalogue is sampled, which bounds the memory.
_LONGEST_ABSTRACT = 6000
_TRANSLATED_LABELS = 3


class LearningReport(Struct):
    """The result of `learn`: the method chosen, the numbers of records, and how good its suggestions are."""

    method: Method
    indexed: int  # the records with subjects or groups
    suggested: int  # the records that lack either
    evaluation: Evaluation


def learn(stores: Stores, progress: Progress, method: Method = "learned") -> LearningReport:
    """Makes `method` the catalogue's suggester. With too few examples, the thesaurus stands in."""
    update_index(stores, progress)
    lexicon = stores.lexicon()
    indexed, lacking = _survey(stores, lexicon)
    examples = _examples(stores, indexed, lexicon)
    if method == "learned" and len(examples) < LEAST_EXAMPLES:
        progress.warn(
            f"Only {len(examples)} records have subjects or subject groups, and learning needs "
            f"{LEAST_EXAMPLES}. The thesaurus method serves instead."
        )
        method = "thesaurus"
    if method == "thesaurus":
        found = Suggesters(stores, lexicon, NO_MODEL).suggest([e.sample for e in examples], "thesaurus")
        chosen, evaluation = NO_MODEL, evaluate(examples, found)
    else:
        chosen, evaluation = _train(stores, examples, lexicon, progress)
    del examples
    suggesters, former = Suggesters(stores, lexicon, chosen), stores.database.setting(METHOD_SETTING)
    records = progress.track(stores.records.each(lacking), "Suggesting subjects", len(lacking))
    with stores.database.transaction():
        stores.suggestions.put(suggesters.for_records(records))
        stores.records.mark_pending(lacking)
        stores.database.set_setting(METHOD_SETTING, chosen)
    for folder in stores.home.models.glob("*"):
        if folder.name not in (chosen, former):  # A web worker may be about to open the former one.
            shutil.rmtree(folder, ignore_errors=True)
    update_index_after_change(stores, progress)
    compact_index(stores, progress)
    return LearningReport(suggesters.best, len(indexed), len(lacking), evaluation)


def _survey(stores: Stores, lexicon: Lexicon) -> tuple[list[int], list[int]]:
    """The numbers of the records that have subjects or groups, and of those that lack either."""
    indexed, lacking = [], []
    for stored in stores.records.all():
        if assigned_subjects(stored.record, lexicon) or groups_of(stored.record.notations):
            indexed.append(stored.number)
        if lacks_indexing(stored.record, lexicon):
            lacking.append(stored.number)
    return indexed, lacking


def _examples(stores: Stores, numbers: list[int], lexicon: Lexicon) -> list[Example]:
    """Shuffled training examples. Repeated titles go last, so that duplicates do not inflate the scores."""
    generator = random.Random(0)
    chosen = sorted(generator.sample(numbers, min(len(numbers), MAX_EXAMPLES)))
    examples = [_example(stored.record, lexicon) for stored in stores.records.each(chosen)]
    generator.shuffle(examples)
    titles = Counter(example.sample.title for example in examples)
    return sorted(examples, key=lambda example: titles[example.sample.title] > 1)


def _example(record: Record, lexicon: Lexicon) -> Example:
    sample = sample_of(record, lexicon)
    unseen = replace(sample, subjects=(), abstract=sample.abstract[:_LONGEST_ABSTRACT])
    return Example(unseen, sample.subjects, groups_of(record.notations))


def _train(
    stores: Stores, examples: Sequence[Example], lexicon: Lexicon, progress: Progress
) -> tuple[str, Evaluation]:
    from opac_search.subjects.learned.training import train

    graph = ConceptGraph(lexicon)

    dictionary = stores.dictionary()

    def forms_of(uri: str) -> list[LabelForm]:
        """A heading that has no English label gets the dictionary's, so that English texts can name it."""
        forms = [form for same in graph.same(uri) for form in lexicon.terms(same)]
        if forms and all(form.language == "de" for form in forms):
            translations = dictionary.translations(forms[0].text, "de")[:_TRANSLATED_LABELS]
            forms += [LabelForm(translation.text, "en", "alternative") for translation in translations]
        return forms

    model, evaluation = train(examples, forms_of, progress.track)
    folder = stores.home.models / uuid.uuid4().hex[:12]
    folder.mkdir(parents=True)
    model.save(folder)
    return folder.name, evaluation
