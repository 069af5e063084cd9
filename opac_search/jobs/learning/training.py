"""Trains on the indexed records, and gives the others suggested subjects and groups."""

import shutil
import uuid
from array import array
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from opac_search.jobs.indexing.records import rebuild_index, update_index, update_index_after_change
from opac_search.jobs.indexing.upkeep import compact_index
from opac_search.jobs.learning.suggesting import (
    METHOD_SETTING,
    NO_MODEL,
    Suggesters,
    assigned_subjects,
    sample_of,
    store_suggestions,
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
_MOST_TRIED_BY_THESAURUS = 8000
_BATCH = 500
_LONGEST_ABSTRACT = 6000
_TRANSLATED_LABELS = 3


class LearningReport(Struct):
    """The result of `learn`: the method chosen, the numbers of records, and how good its suggestions are."""

    method: Method
    indexed: int  # the records with subjects or groups
    suggested: int  # the records that lack either
    evaluation: Evaluation


class _Survey(NamedTuple):
    """What a pass over the catalogue finds."""

    indexed: int  # how many records have subjects or groups
    sample: list[int]  # the numbers of those to train on
    lacking: Sequence[int]  # the numbers of the records that lack either


def learn(stores: Stores, progress: Progress, method: Method = "learned") -> LearningReport:
    """Makes `method` the catalogue's suggester. With too few examples, the thesaurus stands in."""
    update_index(stores, progress)
    lexicon = stores.lexicon()
    indexed, sample, lacking = _survey(stores, lexicon, progress)
    if method == "learned" and indexed < LEAST_EXAMPLES:
        progress.warn(
            f"Only {indexed} records have subjects or subject groups, and learning needs "
            f"{LEAST_EXAMPLES}. The thesaurus method serves instead."
        )
        method = "thesaurus"
    if method == "thesaurus":
        chosen, evaluation = NO_MODEL, _try_thesaurus(stores, sample, lexicon)
    else:
        if len(sample) < indexed:
            progress.note(
                f"Training on a sample of {len(sample):,} of the {indexed:,} indexed records, "
                "chosen so that rare subjects have examples too."
            )
        chosen, evaluation = _train(stores, sample, lexicon, progress)
    _switch_to(chosen, stores, lexicon, lacking, progress)
    if stores.engine().would_need_rebuild(len(lacking)):
        rebuild_index(stores, stores.engine(), progress)
    else:
        update_index_after_change(stores, progress)
    compact_index(stores, progress)
    return LearningReport(method, indexed, len(lacking), evaluation)


def _survey(stores: Stores, lexicon: Lexicon, progress: Progress) -> _Survey:
    from opac_search.jobs.learning.sampling import IndexedRecords
    from opac_search.subjects.learned.training import MAX_SUBJECTS

    indexed, lacking = IndexedRecords(), array("q")
    total = sum(stores.records.sizes().values())
    for stored in progress.track(stores.records.all(), "Finding the indexed records", total):
        record = stored.record
        subjects, groups = assigned_subjects(record, lexicon), groups_of(record.notations)
        if subjects or groups:
            characters = len(record.title) + min(len(record.abstract or ""), _LONGEST_ABSTRACT)
            indexed.add(stored.number, record.title, characters, subjects)
        if not (subjects and groups):
            lacking.append(stored.number)
    return _Survey(len(indexed), indexed.sample(MAX_SUBJECTS), lacking)


def _switch_to(
    chosen: str, stores: Stores, lexicon: Lexicon, lacking: Sequence[int], progress: Progress
) -> None:
    """Stores a method's suggestions batch by batch, and makes them and the method live in one commit."""
    former = stores.database.setting(METHOD_SETTING)
    with stores.database.transaction():
        store_suggestions(stores, lexicon, chosen, lacking, progress)
        stores.records.mark_pending(lacking)
        stores.database.set_setting(METHOD_SETTING, chosen)
    for folder in stores.home.models.glob("*"):
        if folder.name not in (chosen, former):  # A web worker may be about to open the former one.
            shutil.rmtree(folder, ignore_errors=True)


def _examples(stores: Stores, numbers: list[int], lexicon: Lexicon) -> Iterator[Example]:
    """Keeps the order of the numbers."""
    for start in range(0, len(numbers), _BATCH):
        batch = numbers[start : start + _BATCH]
        stored = stores.records.by_number(batch)
        yield from (_example(stored[number].record, lexicon) for number in batch)


def _example(record: Record, lexicon: Lexicon) -> Example:
    sample = sample_of(record, lexicon)
    unseen = replace(sample, subjects=(), abstract=sample.abstract[:_LONGEST_ABSTRACT])
    return Example(unseen, sample.subjects, groups_of(record.notations))


def _try_thesaurus(stores: Stores, sample: list[int], lexicon: Lexicon) -> Evaluation:
    examples = list(_examples(stores, sample[:_MOST_TRIED_BY_THESAURUS], lexicon))
    found = Suggesters(stores, lexicon, NO_MODEL).suggest([e.sample for e in examples], "thesaurus")
    return evaluate(examples, found)


def _train(stores: Stores, sample: list[int], lexicon: Lexicon, progress: Progress) -> tuple[str, Evaluation]:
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

    examples = progress.track(_examples(stores, sample, lexicon), "Reading the texts", len(sample))
    model, evaluation = train(examples, forms_of, progress.track)
    folder = stores.home.models / uuid.uuid4().hex[:12]
    folder.mkdir(parents=True)
    model.save(folder)
    return folder.name, evaluation
