"""Hands the synonym sets to the engine, and writes their files."""

from opac_search.engines.base import MAX_SYNONYM_RULES, Engine
from opac_search.progress import Progress
from opac_search.storage.files import write_atomically
from opac_search.stores import Stores
from opac_search.thesaurus.lookup.synonyms import SynonymSets, compile_synonyms

# Set while the published sets may be ahead of the store. If a job dies then, the next one puts them back.
SYNONYMS_UNCONFIRMED = "synonyms_in_doubt"


def publish(stores: Stores, engine: Engine, sets: SynonymSets, progress: Progress) -> None:
    rules, left_out = sets.within(MAX_SYNONYM_RULES)
    engine.publish_synonyms(rules)
    stores.home.synonym_sets.mkdir(exist_ok=True)
    for language in sets.rules:
        write_atomically(stores.home.synonym_sets / f"{language}.txt", sets.as_file(language).encode())
    for warning in sets.warnings:
        progress.warn(warning)
    if left_out and engine.is_external:
        progress.warn(
            f"The engine's synonym set holds {MAX_SYNONYM_RULES:,} rules, so these are not in it: "
            f"{', '.join(left_out)}. They are in the compiled files, and opac-search itself uses them all."
        )


def publish_live_sets(stores: Stores, engine: Engine, progress: Progress) -> None:
    publish(stores, engine, compile_synonyms(stores.lexicon()), progress)
    stores.database.set_setting(SYNONYMS_UNCONFIRMED, False)
