"""Reads ONIX 3 messages, with reference names or short tags, product by product."""

import re
from collections.abc import Iterator
from io import BufferedReader

from lxml import etree

from opac_search.records.formats.definition import OaiMetadataFormat, RecordFormat
from opac_search.records.formats.onix.record import record_of
from opac_search.records.formats.splitting.xml_records import RecordElement, read_xml_records
from opac_search.records.formats.splitting.xml_text import PREFIX
from opac_search.records.formats.splitting.xml_values import drop_namespaces, text_at
from opac_search.records.model import Deleted, Piece, Read, ReadResult, Skipped
from opac_search.records.values import UnusableRecordError, WrongFormatError, checked_id

_LONG_RECORD = RecordElement("Product", repair=True, suffix=".onix.xml")
_SHORT_RECORD = RecordElement("product", repair=True, suffix=".onix-short.xml")
_SIGN = re.compile(rb"<%b(?:ONIX[Mm]essage|RecordReference|a001)[\s>]|ns\.editeur\.org/onix" % PREFIX)
_MESSAGE = re.compile(rb"<%bONIX[Mm]essage[\s>]" % PREFIX)
# The short tags of the elements that are read. That of a composite is its reference name in lower case.
_SHORT_TAGS = """
a001 RecordReference a002 NotificationType b221 ProductIDType b244 IDValue b012 ProductForm
x329 CollectionType x344 CollectionIDType b202 TitleType x409 TitleElementLevel x410 PartNumber
b203 TitleText b030 TitlePrefix b031 TitleWithoutPrefix b029 Subtitle b034 SequenceNumber
b035 ContributorRole b036 PersonName b037 PersonNameInverted b039 NamesBeforeKey b247 PrefixToKey
b040 KeyNames b047 CorporateName x443 CorporateNameInverted x415 NameIDType b049 ContributorStatement
b057 EditionNumber b058 EditionStatement b253 LanguageRole b252 LanguageCode b218 ExtentType
b219 ExtentValue b220 ExtentUnit b067 SubjectSchemeIdentifier b069 SubjectCode b070 SubjectHeadingText
b368 ThesisType b369 ThesisPresentedTo b370 ThesisYear x426 TextType x427 ContentAudience d104 Text
x436 ResourceContentType x435 ResourceLink b079 ImprintName b291 PublishingRole b081 PublisherName
b209 CityOfPublication x448 PublishingDateRole b306 Date b087 CopyrightYear x455 ProductRelationCode
b367 WebsiteRole b295 WebsiteLink
""".lower().split()
_REFERENCE_NAMES = dict(zip(_SHORT_TAGS[::2], _SHORT_TAGS[1::2], strict=True))


def recognises(head: bytes) -> bool:
    has_product = _LONG_RECORD.comes_first_in(head) or _SHORT_RECORD.comes_first_in(head)
    return bool(_SIGN.search(head) if has_product else head.startswith(b"<") and _MESSAGE.search(head))


def read(stream: BufferedReader, name: str) -> Iterator[Piece]:
    is_short = _SHORT_RECORD.start_pattern().search(stream.peek().replace(b"\0", b""))
    return read_xml_records(stream, name, _SHORT_RECORD if is_short else _LONG_RECORD, _convert)


def _convert(product: etree._Element) -> ReadResult:
    drop_namespaces(product)
    for element in product.iter("*"):
        if (name := str(element.tag).lower()).isalnum():
            element.tag = _REFERENCE_NAMES.get(name, name)
    reference, notification = text_at(product, "recordreference"), text_at(product, "notificationtype")
    if notification == "05":
        return Deleted(checked_id(reference))
    if notification in ("88", "89"):
        return Skipped("ONIX test record")
    if product.find("productform") is not None:
        raise WrongFormatError("this is ONIX 2, which cannot be read; ask the supplier for ONIX 3")
    if notification == "04" and any(
        product.find(f"{block}detail") is None for block in ("descriptive", "publishing")
    ):
        raise UnusableRecordError(f"product {reference} updates only some blocks; ask for whole records")
    return Read(record_of(product, reference))


FORMAT = RecordFormat("ONIX 3", recognises, read, oai=(OaiMetadataFormat(15, r"ns\.editeur\.org/onix/3"),))
