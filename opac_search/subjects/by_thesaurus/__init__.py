"""Suggests subjects and subject groups from the thesauri and their mappings, with no training."""

from opac_search.subjects.by_thesaurus.suggester import ThesaurusSuggester

__all__ = ["ThesaurusSuggester"]
