"""Tells the reader what `match=best` did to the query."""

from opac_search.search.planning.best_planner import BestPlan
from opac_search.search.planning.planner import Plan
from opac_search.search.query.understanding import UnderstoodQuery
from opac_search.search.results import Adjusted, CorrectedWord, FeedbackSubject, Term, TranslatedWords
from opac_search.thesaurus.lookup.lexicon import Lexicon


def adjusted(query: UnderstoodQuery, partial: bool) -> Adjusted | None:
    if not (query.corrections or query.ignored or partial):
        return None
    typed = query.parsed.text
    corrected = [CorrectedWord(typed[each.start : each.end], each.searched) for each in query.corrections]
    return Adjusted(query.text, corrected, [word.text for word in query.ignored], partial)


def translated_words(plan: Plan) -> list[TranslatedWords]:
    terms: dict[str, dict[Term, None]] = {}
    for span in plan.translations if isinstance(plan, BestPlan) else ():
        for part in span.parts:
            for translation in part:
                terms.setdefault(span.text, {})[Term(translation.form.text, translation.form.language)] = None
    return [TranslatedWords(matched, list(found)) for matched, found in terms.items()]


def feedback_subjects(plan: Plan, lexicon: Lexicon, language: str) -> list[FeedbackSubject]:
    subjects = plan.feedback.subjects if isinstance(plan, BestPlan) and plan.feedback else ()
    return [FeedbackSubject(each.uri, lexicon.label(each.uri, language)) for each in subjects if each.finds]
