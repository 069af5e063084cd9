"""Which of a server's metadata formats to ask for."""

import re

from opac_search.records.formats.oai import OaiPage

# The richest first. Servers choose their prefixes freely, so the namespace counts too.
_READABLE = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"loc\.gov/MARC21/slim|^marc-?(21)?[-_]?(xml)? ",
        r"marcxchange",
        r"info:srw/schema/5/picaXML|ppxml|^pica(plus)?[-_]?(xml)? ",
        r"purl\.org/dc/terms|dspace\.org/qualifieddc|^(oai_)?(qdc|dcterms) ",
        r"openarchives\.org/OAI/2\.0/oai_dc|^oai_dc ",
    )
]
_NOT_MARC_21 = re.compile(r"unimarc|intermarc|danmarc|mab|authorit|holding", re.IGNORECASE)


def offered_formats(answer: OaiPage) -> dict[str, str]:
    """The namespace for each prefix in an answer to ListMetadataFormats."""
    return {
        prefix: offer.findtext("{*}metadataNamespace", "").strip()
        for offer in answer.envelope.iter("{*}metadataFormat")
        if (prefix := offer.findtext("{*}metadataPrefix", "").strip())
    }


def richest_format(offered: dict[str, str]) -> str:
    """Every server has to offer oai_dc, even one that does not say so."""
    for readable in _READABLE:
        for prefix, namespace in offered.items():
            if readable.search(f"{prefix} {namespace}") and not _NOT_MARC_21.search(prefix):
                return prefix
    return "oai_dc"
