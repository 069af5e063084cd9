"""Maps an ONIX product to a `Record`. The numbers are those of EDItEUR's code lists. Prices are not read."""

import re

from lxml import etree

from opac_search.records.formats.draft import RecordDraft, first, inverted_name
from opac_search.records.formats.splitting.xml_values import running_text, text_at, texts_at
from opac_search.records.model import LinkKind, Notation, Record, Subject, Thesis
from opac_search.records.values import year_in
from opac_search.text.cleaning import clean
from opac_search.text.uris import GND

_ROLES = {  # list 17
    "A01": "aut", "A02": "aut", "A03": "aus", "A04": "lbt", "A05": "lyr", "A06": "cmp", "A07": "art",
    "A08": "pht", "A09": "cre", "A12": "ill", "A13": "pht", "A14": "aut", "A15": "wpr", "A19": "aft",
    "A21": "wac", "A23": "wpr", "A24": "win", "A38": "aut", "A39": "ctg", "B01": "edt", "B05": "adp",
    "B06": "trl", "B08": "trl", "B10": "edt trl", "B11": "edt", "B12": "edt", "B13": "edt", "B25": "arr",
    "B27": "dgs", "C01": "com", "D01": "pro", "D02": "drt", "D03": "cnd", "E01": "act", "E03": "nrt",
    "E07": "nrt", "E08": "prf",
}  # fmt: skip
_SERIES_EDITOR = "B09"
_NAME_URIS = {"21": "https://orcid.org/", "25": GND}  # list 44
_NUMBERS = {"02": "isbn", "15": "isbn", "05": "ismn", "25": "ismn", "06": "doi", "22": "urn"}  # list 5
_OTHER_FORMS = {"06", "13", "27"}  # list 51
_NOTATIONS = {"01": "ddc", "02": "ddc", "03": "lcc", "09": "udc", "10": "bisac", "12": "bic", "18": "sdnb",
              "26": "wgs", "30": "sdnb", "93": "thema"}  # fmt: skip  # list 27
_KEYWORDS = "20"
_LINK_KINDS: dict[str, LinkKind] = {
    "01": "cover",
    "15": "sample",
    "17": "review",
    "25": "contents",
    "28": "fulltext",
}
_TYPES = {"A": "audio", "V": "video", "C": "map", "B": "book", "E": "book"}  # list 150, by first letter
_DEGREES = {  # list 72
    "01": "Habilitationsschrift", "02": "Dissertation", "03": "Staatsexamensarbeit", "04": "Magisterarbeit",
    "05": "Diplomarbeit", "06": "Bachelorarbeit", "07": "Masterarbeit",
}  # fmt: skip
_RESTRICTED_AUDIENCE = "01"  # list 154


def record_of(product: etree._Element, reference: str | None) -> Record:
    """`product` has reference names, in lower case and without a namespace."""
    draft = RecordDraft(reference)
    for detail in product.iterfind("descriptivedetail"):
        _add_description(draft, detail)
        _add_titles(draft, detail)
        _add_contributors(draft, detail)
        _add_subjects(draft, detail)
    for detail in product.iterfind("collateraldetail"):
        _add_texts_and_links(draft, detail)
    for detail in product.iterfind("publishingdetail"):
        _add_imprint(draft, detail)
    _add_numbers(draft, product, "own")
    for related in product.iterfind("relatedmaterial/relatedproduct"):
        if _OTHER_FORMS.intersection(texts_at(related, "productrelationcode")):
            _add_numbers(draft, related, "other_form")
    return draft.finished()


def _coded(parent: etree._Element, composite: str, code: str, *values: str) -> list[etree._Element]:
    """The composites whose code has one of these values, in the order of the values."""
    found = parent.findall(composite)
    return [element for value in values for element in found if text_at(element, code) == value]


def _add_description(draft: RecordDraft, detail: etree._Element) -> None:
    record = draft.record
    record.type = _TYPES.get((text_at(detail, "productform") or "")[:1])
    record.edition = text_at(detail, "editionstatement", "editionnumber")
    record.responsibility = text_at(detail, "contributorstatement")
    for language in _coded(detail, "language", "languagerole", "01"):
        draft.add_language(text_at(language, "languagecode"))
    for extent in _coded(detail, "extent", "extenttype", "00", "11", "05", "07", "08", "10"):
        if text_at(extent, "extentunit") == "03" and (pages := text_at(extent, "extentvalue")):
            record.extent = record.extent or f"{pages} p."
    if degree := text_at(detail, "thesistype"):
        year = year_in(text_at(detail, "thesisyear") or "")
        record.type = "thesis"
        record.thesis = Thesis(_DEGREES.get(degree), text_at(detail, "thesispresentedto"), year)


def _marked_title(element: etree._Element) -> str | None:
    prefix, rest = text_at(element, "titleprefix"), text_at(element, "titlewithoutprefix")
    if prefix and rest:
        gap = "" if prefix[-1] in "'’" else " "
        return f"\x98{prefix}{gap}\x9c{rest}"
    return text_at(element, "titletext") or rest


def _add_titles(draft: RecordDraft, detail: etree._Element) -> None:
    """The product's own title, then those in the original and in other languages."""
    for title in _coded(detail, "titledetail", "titletype", "01", "00", "03", "06", "08"):
        own = [
            element
            for element in _coded(title, "titleelement", "titleelementlevel", "01")
            if _marked_title(element)
        ]
        for element in own or title.findall("titleelement")[:1]:
            draft.add_title(_marked_title(element), text_at(element, "subtitle"))
        draft.record.volume = draft.record.volume or text_at(
            title, "titleelement[titleelementlevel='01']/partnumber"
        )
        for series in _coded(title, "titleelement", "titleelementlevel", "02") if own else ():
            draft.add_series(clean(_marked_title(series) or ""), text_at(series, "partnumber"))
    for collection in detail.iterfind("collection"):
        elements = collection.findall("titledetail/titleelement")
        number = text_at(collection, "titledetail/titleelement/partnumber")
        draft.add_series(clean(first(map(_marked_title, elements)) or ""), number)
        for identifier in _coded(collection, "collectionidentifier", "collectionidtype", "02"):
            draft.add_number("issn", text_at(identifier, "idvalue"), "series")


def _add_contributors(draft: RecordDraft, detail: etree._Element) -> None:
    in_order = sorted(
        detail.iterfind("contributor"), key=lambda one: (text_at(one, "sequencenumber") or "").zfill(6)
    )
    for contributor in in_order:
        codes = texts_at(contributor, "contributorrole")
        if codes == [_SERIES_EDITOR]:
            continue
        roles = " ".join(_ROLES.get(code, "ctb") for code in codes).split()
        family = text_at(contributor, "keynames")
        given = " ".join(texts_at(contributor, "namesbeforekey", "prefixtokey"))
        person = inverted_name(family, given) if family else None
        person = text_at(contributor, "personnameinverted") or person or text_at(contributor, "personname")
        body = text_at(contributor, "corporatename", "corporatenameinverted")
        draft.add_contributor(person or body, roles, not person, _name_uri(contributor))


def _name_uri(contributor: etree._Element) -> str | None:
    for code, prefix in _NAME_URIS.items():
        if value := text_at(contributor, f"nameidentifier[nameidtype='{code}']/idvalue"):
            is_bare_orcid = code == "21" and len(value) == 16
            return prefix + (
                "-".join(re.findall("....", value)) if is_bare_orcid else value.rpartition("/")[2]
            )
    return None


def _add_subjects(draft: RecordDraft, detail: etree._Element) -> None:
    for subject in detail.iterfind("subject"):
        scheme, code = text_at(subject, "subjectschemeidentifier") or "", text_at(subject, "subjectcode")
        heading = text_at(subject, "subjectheadingtext") or ""
        if code and scheme in _NOTATIONS:
            draft.subjects.append(Notation(_NOTATIONS[scheme], code))
        elif scheme == _KEYWORDS:
            draft.add_keywords(heading.split(";" if ";" in heading else ","))
        elif heading and scheme not in ("23", "24"):  # a publisher's own categories
            draft.subjects.append(Subject(label=heading))


def _add_texts_and_links(draft: RecordDraft, detail: etree._Element) -> None:
    for element in list(detail):
        if _RESTRICTED_AUDIENCE in texts_at(element, "contentaudience"):
            detail.remove(element)
    # The description, or else the abstract, the short description or the cover's text (list 153).
    for content in _coded(detail, "textcontent", "texttype", "03", "30", "02", "05")[:1]:
        draft.abstracts += map(running_text, content.iterfind("text"))
    for content in _coded(detail, "textcontent", "texttype", "04"):
        text = "\n".join(map(running_text, content.iterfind("text")))
        draft.record.contents += tuple(filter(None, map(clean, re.split(r"\n|\.- ", text))))
    for code, kind in _LINK_KINDS.items():
        for resource in _coded(detail, "supportingresource", "resourcecontenttype", code):
            draft.add_link(text_at(resource, "resourceversion/resourcelink"), kind=kind)


def _add_imprint(draft: RecordDraft, detail: etree._Element) -> None:
    record = draft.record
    record.publisher = text_at(detail, "publisher[publishingrole='01']/publishername", "imprint/imprintname")
    record.place = text_at(detail, "cityofpublication")
    dates = [
        text_at(date, "date")
        for date in _coded(detail, "publishingdate", "publishingdaterole", "01", "19", "11")
    ]
    dates.append(text_at(detail, "copyrightstatement/copyrightyear"))
    record.year = first(year_in(date[:4]) for date in dates if date)
    # A website with the whole work, and the publisher's page about it (list 73).
    for url in texts_at(detail, "publisher/website[websiterole='29']/websitelink"):
        draft.add_link(url, kind="fulltext")
    for url in texts_at(detail, "publisher/website[websiterole='02']/websitelink"):
        draft.add_link(url, kind="other")


def _add_numbers(draft: RecordDraft, product: etree._Element, relation: str) -> None:
    identifiers = sorted(
        product.iterfind("productidentifier"), key=lambda one: text_at(one, "productidtype") == "02"
    )
    for identifier in identifiers:
        kind, value = text_at(identifier, "productidtype") or "", text_at(identifier, "idvalue") or ""
        is_book_gtin = kind == "03" and value.startswith(("978", "979")) and not value.startswith("9790")
        if scheme := "isbn" if is_book_gtin else _NUMBERS.get(kind):
            draft.add_number(scheme, value, relation)
