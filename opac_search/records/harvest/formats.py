"""Chooses which of a server's metadata formats to harvest."""

import re

from opac_search.records.formats.definition import OaiMetadataFormat
from opac_search.records.formats.oai import OaiPage
from opac_search.records.formats.registry import FORMATS

_NOT_BIBLIOGRAPHIC = re.compile("authorit|holding", re.IGNORECASE)


def offered_formats(answer: OaiPage) -> dict[str, str]:
    """The namespace for each prefix in an answer to ListMetadataFormats."""
    offered = {}
    for offer in answer.envelope.iter("{*}metadataFormat"):
        if prefix := offer.findtext("{*}metadataPrefix", "").strip():
            offered[prefix] = offer.findtext("{*}metadataNamespace", "").strip()
    return offered


def richest_format(offered: dict[str, str]) -> str:
    """The prefix of the readable format with the highest preference."""
    readable = [metadata for record_format in FORMATS for metadata in record_format.oai]
    for metadata in sorted(readable, key=lambda metadata: -metadata.preference):
        for prefix, namespace in offered.items():
            if _is_offer_of(metadata, prefix, namespace):
                return prefix
    return "oai_dc"  # every server has to offer it, even one that does not say so


def _is_offer_of(metadata: OaiMetadataFormat, prefix: str, namespace: str) -> bool:
    if _NOT_BIBLIOGRAPHIC.search(prefix):
        return False
    if metadata.unless_prefix and re.search(metadata.unless_prefix, prefix, re.IGNORECASE):
        return False
    has_prefix = re.fullmatch(metadata.prefix, prefix, re.IGNORECASE)
    return bool(has_prefix or re.search(metadata.namespace, f"{prefix} {namespace}", re.IGNORECASE))
