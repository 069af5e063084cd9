"""Reads a FreeDict dictionary in TEI P5, German-English or English-German, as a stream."""

import re
from collections.abc import Iterable, Iterator
from io import BufferedReader
from itertools import chain, islice
from typing import Any

from lxml import etree
from msgspec import Struct

from opac_search.dictionary.articles import ArticlePart, SynonymList, article_entries
from opac_search.dictionary.model import DictionaryEntry, Usage, read_headword, strictest_usage
from opac_search.dictionary.readers.languages import ENGLISH_FIRST, GERMAN_FIRST, guess_languages
from opac_search.errors import InputError
from opac_search.records.formats.splitting.xml_text import plain_fault
from opac_search.text.languages.codes import language_named, primary_language

MAX_ENTRY_BYTES = 10_000_000

_ROOT = re.compile(r"<(?:[\w.-]+:)?TEI[\s>]")
_XML_ID = "{http://www.w3.org/XML/1998/namespace}id"
_XML_LANG = "{http://www.w3.org/XML/1998/namespace}lang"
_CHUNK_BYTES = 64 * 1024
_SAMPLE_SENSES = 500
_MAX_ARTICLE_PARTS = 1_000
# As in "German - English Ding/FreeDict dictionary".
_PAIR_IN_TITLE = re.compile(r"(\w+) ?[-–] ?(\w+)")

_LabelledText = tuple[str, Usage]


class _TeiSense(Struct, gc=False):
    """One sense of an entry, with the links by which FreeDict keeps the articles of Ding together."""

    link: str  # by which other entries refer to its entry
    headwords: list[_LabelledText]
    translations: list[_LabelledText]
    translation_language: str | None
    synonym_link: str | None  # to the first of its synonyms
    article_link: str | None  # to the first of the other parts of its article
    is_plural: bool
    is_verb: bool


def is_tei(head: str) -> bool:
    return head.lstrip().startswith("<") and _ROOT.search(head) is not None


def read_tei(stream: BufferedReader, name: str) -> Iterator[DictionaryEntry]:
    titles: list[str] = []
    senses = _read_senses(stream, name, titles)
    sample = list(islice(senses, _SAMPLE_SENSES))
    if not sample:
        raise InputError(f'{name} is no dictionary: no TEI entry in it has a <cit type="trans">.')
    languages = _languages(titles[0] if titles else "", sample)
    if languages is None:
        raise InputError(f"{name} is no German-English dictionary. Of FreeDict, take deu-eng or eng-deu.")
    for article in _group_articles(chain(sample, senses)):
        yield from article_entries([_article_part(sense, *languages) for sense in article])


def _languages(title: str, sample: list[_TeiSense]) -> tuple[str, str] | None:
    """The languages of headwords and translations. FreeDict's xml:lang on <text> does not tell them."""
    declared = {sense.translation_language for sense in sample} - {None}
    if declared and not declared & {"de", "en"}:
        return None
    for first, second in _PAIR_IN_TITLE.findall(title.lower()):
        named = language_named(first), language_named(second)
        for pair in (GERMAN_FIRST, ENGLISH_FIRST):
            if named == pair:
                return pair
        if ("de" in named or "en" in named) and "freedict" in title.lower():
            return None
    headwords = (sense.headwords[0][0] for sense in sample)
    return guess_languages(headwords, (sense.translations[0][0] for sense in sample))


def _group_articles(senses: Iterable[_TeiSense]) -> Iterator[list[_TeiSense]]:
    """Joins the synonyms, plurals and compounds that follow each other, as only one may have the label."""
    article: list[_TeiSense] = []
    for sense in senses:
        if article and sense.synonym_link == article[-1].link:
            article[-1].headwords += sense.headwords
        elif article and sense.article_link == article[0].link and len(article) < _MAX_ARTICLE_PARTS:
            article.append(sense)
        else:
            if article:
                yield article
            article = [sense]
    yield article


def _article_part(sense: _TeiSense, headword_language: str, translation_language: str) -> ArticlePart:
    sides = {
        headword_language: _synonym_list(sense.headwords, headword_language),
        translation_language: _synonym_list(sense.translations, translation_language),
    }
    return ArticlePart(sides["de"], sides["en"], sense.is_plural, sense.is_verb)


def _synonym_list(texts: list[_LabelledText], language: str) -> SynonymList:
    words = []
    for text, usage in texts:
        word = read_headword(text, language)
        word.usage = max(word.usage, usage)
        words.append(word)
    return SynonymList(words)


def _read_senses(stream: BufferedReader, name: str, titles: list[str]) -> Iterator[_TeiSense]:
    """Streams the senses, and adds the file's titles to `titles`. No entity is resolved or fetched."""
    parser: Any = etree.XMLPullParser(
        tag=("{*}entry", "{*}title"),
        resolve_entities=False,
        load_dtd=False,
        no_network=True,
        remove_comments=True,
        remove_pis=True,
        collect_ids=False,
    )
    bytes_since_entry = 0
    try:
        while chunk := stream.read(_CHUNK_BYTES):
            parser.feed(chunk)
            bytes_since_entry += len(chunk)
            for _, element in parser.read_events():
                if element.tag.endswith("title"):
                    titles.append(_text(element))
                else:
                    bytes_since_entry = 0
                    yield from _entry_senses(element)
                    _free(element)
            if bytes_since_entry > MAX_ENTRY_BYTES:
                raise InputError(
                    f"{name} is no dictionary: {MAX_ENTRY_BYTES / 1e6:g} MB of it hold no entry."
                )
        parser.close()
    except etree.XMLSyntaxError as error:
        raise InputError(f"{name}, line {error.lineno}: {plain_fault(error.msg)}. Mend the file.") from error


def _free(entry: Any) -> None:
    entry.clear()
    for element in (entry, *entry.iterancestors()):
        while element.getprevious() is not None and element.getparent() is not None:
            del element.getparent()[0]


def _entry_senses(entry: Any) -> Iterator[_TeiSense]:
    headwords = []
    for form in entry.iterchildren("{*}form"):
        if form.get("type") not in ("abbrev", "infl", "inflected"):
            form_usage = _usage(form)
            headwords += [(_text(orth), form_usage) for orth in form.iterchildren("{*}orth")]
    if not headwords:
        return
    link = f"#{entry.get(_XML_ID)}"
    is_plural = any(number.text == "pl" for number in entry.iter("{*}number"))
    is_verb = any(pos.text in ("v", "vt", "vi", "verb") for pos in entry.iter("{*}pos"))
    for sense, sense_usage in _nested_senses(entry, Usage.STANDARD):
        translations, language = _translations(sense)
        if translations:
            labelled = [(text, max(usage, sense_usage)) for text, usage in headwords]
            links = _first_links(sense)
            yield _TeiSense(
                link, labelled, translations, language, links.get("syn"), links.get("see"), is_plural, is_verb
            )


def _nested_senses(element: Any, outer_usage: Usage) -> Iterator[tuple[Any, Usage]]:
    """The element and the senses in it, each with the usage of its own labels and those around it."""
    usage = max(outer_usage, _usage(element))
    yield element, usage
    for sense in element.iterchildren("{*}sense", "{*}hom"):
        yield from _nested_senses(sense, usage)


def _translations(sense: Any) -> tuple[list[_LabelledText], str | None]:
    """A sense's translations and their declared language, without the translations of examples."""
    translations, language = [], None
    for citation in sense.iterchildren("{*}cit"):
        if citation.get("type") in ("trans", "translation"):
            usage = _usage(citation)
            for quote in citation.iterchildren("{*}quote"):
                translations.append((_text(quote), usage))
                language = language or quote.get(_XML_LANG) or citation.get(_XML_LANG)
    return translations, primary_language(language) if language else None


def _first_links(sense: Any) -> dict[str, str]:
    """The first target of each type of cross-reference."""
    return {xr.get("type"): xr[0].get("target") for xr in sense.iterchildren("{*}xr") if len(xr)}


def _usage(element: Any) -> Usage:
    labels = element.iterchildren("{*}usg")
    return strictest_usage(_text(label) for label in labels if label.get("type") not in ("dom", "colloc"))


def _text(element: Any) -> str:
    return "".join(element.itertext()) if len(element) else element.text or ""
