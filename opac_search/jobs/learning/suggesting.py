"""Gives suggested subjects and groups to the records that lack them, by the method that `learn` chose."""

from array import array
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from opac_search.errors import NotFoundError, ParameterError
from opac_search.jobs.pool.pool import Pool
from opac_search.progress import Progress
from opac_search.records.model import Record, Subject
from opac_search.records.store import StoredRecord
from opac_search.search.classification import Method
from opac_search.storage.home import Home
from opac_search.stores import Stores
from opac_search.subjects.groups import groups_of
from opac_search.subjects.suggestions import Sample, Suggester, Suggestions
from opac_search.text.uris import subject_key
from opac_search.thesaurus.lookup.lexicon import Lexicon

if TYPE_CHECKING:
    from opac_search.subjects.learned.model import Model

# The setting names the model's folder, or has this value. Before the first `learn` it is absent.
METHOD_SETTING = "suggester"
NO_MODEL = "thesaurus"
_BATCH = 200
_BYTES_OF_A_RECORD = 2_500  # a rough measure of the work, by which the pool deals it out


class Suggesters:
    """The thesaurus suggester and the learned model, each loaded on first use.

    Valid until the store changes.
    """

    def __init__(self, stores: Stores, lexicon: Lexicon, chosen: str | None = None) -> None:
        self._lexicon = lexicon
        chosen = chosen or stores.database.setting(METHOD_SETTING)
        self._folder = stores.home.models / chosen if chosen not in (None, NO_MODEL) else None
        self.best: Method = "learned" if self._folder else "thesaurus"

    @cached_property
    def _by_thesaurus(self) -> Suggester:
        from opac_search.subjects.by_thesaurus import ThesaurusSuggester

        return ThesaurusSuggester(self._lexicon)

    @cached_property
    def _model(self) -> "Model":
        from opac_search.subjects.learned.model import Model

        if not self._folder:
            raise ParameterError("method", "no model has been learned; run `opac-search learn`")
        try:
            return Model.load(self._folder)
        except (OSError, ValueError, EOFError) as error:
            raise NotFoundError(
                "The learned model is missing or damaged. Run `opac-search learn`."
            ) from error

    def suggest(self, samples: Sequence[Sample], method: Method, explain: bool = False) -> list[Suggestions]:
        if method == "thesaurus":
            return self._by_thesaurus.suggest(samples, explain)
        found = self._model.suggest(samples, explain)
        # The model has nothing to say where it knows no word, or if the library assigns no groups.
        gaps = [position for position, got in enumerate(found) if not (got.subjects and got.groups)]
        filled = self._by_thesaurus.suggest([samples[position] for position in gaps], explain) if gaps else []
        for position, other in zip(gaps, filled, strict=True):
            found[position] = Suggestions(
                found[position].subjects or other.subjects, found[position].groups or other.groups
            )
        return found

    def for_records(self, records: Sequence[StoredRecord]) -> Iterator[tuple[int, Suggestions]]:
        """Suggests subjects for records that have none, and groups for those that have none, by number."""
        samples = [sample_of(stored.record, self._lexicon) for stored in records]
        for stored, sample, got in zip(records, samples, self.suggest(samples, self.best), strict=True):
            groups = () if groups_of(stored.record.notations) else got.groups
            yield stored.number, Suggestions(() if sample.subjects else got.subjects, groups)


class _BatchSuggester:
    """Suggests for the records with some numbers. A copy in another process opens the home itself."""

    def __init__(self, stores: Stores, lexicon: Lexicon, chosen: str) -> None:
        self._stores = stores
        self._chosen = chosen
        self._suggesters = Suggesters(stores, lexicon, chosen)

    def __call__(self, numbers: Sequence[int]) -> list[tuple[int, Suggestions]]:
        return list(self._suggesters.for_records(list(self._stores.records.each(numbers))))

    def __reduce__(self) -> tuple[Callable[..., object], tuple[Path, str]]:
        return _open_suggester, (self._stores.home.folder, self._chosen)


def _open_suggester(home: Path, chosen: str) -> _BatchSuggester:
    stores = Stores(Home(home))
    return _BatchSuggester(stores, stores.lexicon(), chosen)


def store_suggestions(
    stores: Stores, lexicon: Lexicon, chosen: str, numbers: Sequence[int], progress: Progress
) -> None:
    """Call it in a transaction. The records must be committed, since a pool suggests for many."""
    suggester = _BatchSuggester(stores, lexicon, chosen)
    batches = (numbers[start : start + _BATCH] for start in range(0, len(numbers), _BATCH))
    with closing(Pool(suggester, lambda batch: len(batch) * _BYTES_OF_A_RECORD, len(numbers))) as pool:
        found = chain.from_iterable(pool.map(batches))
        stores.suggestions.put(progress.track(found, "Suggesting subjects", len(numbers)))


def sample_of(record: Record, lexicon: Lexicon) -> Sample:
    keywords = [s.label for s in record.subjects if s.label and not _concepts(s, lexicon)]
    names = (*record.authors[:10], record.publisher, record.series, record.published_in, record.type)
    return Sample(
        title=" ; ".join([record.title, *record.other_titles, *keywords]),
        abstract=record.abstract or "",
        language=record.language,
        subjects=assigned_subjects(record, lexicon),
        names=tuple(filter(None, names)),
    )


def assigned_subjects(record: Record, lexicon: Lexicon) -> tuple[str, ...]:
    return tuple({uri: None for subject in record.subjects for uri in _concepts(subject, lexicon)})


def _concepts(subject: Subject, lexicon: Lexicon) -> list[str]:
    key = subject_key(subject.uri, subject.label)
    return [key] if subject.uri else lexicon.linked(key)


def _lacks_indexing(record: Record, lexicon: Lexicon) -> bool:
    return not (assigned_subjects(record, lexicon) and groups_of(record.notations))


def suggest_for_pending(stores: Stores, progress: Progress) -> None:
    """Renews the suggestions of new and changed records. A damaged model is only a warning."""
    chosen = stores.database.setting(METHOD_SETTING)
    if chosen is None:
        return
    lexicon = stores.lexicon()
    waiting = stores.database.execute(
        "SELECT number FROM pending WHERE number NOT IN (SELECT number FROM suggestions) ORDER BY number"
    )
    numbers = array("q")
    for stored in stores.records.each(array("q", (number for (number,) in waiting))):
        if _lacks_indexing(stored.record, lexicon):
            numbers.append(stored.number)
    if not numbers:
        return
    try:
        with stores.database.transaction():
            store_suggestions(stores, lexicon, chosen, numbers, progress)
    except NotFoundError as error:
        progress.warn(str(error))
