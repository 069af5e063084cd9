"""What SSSOM adds to a table of mappings: declared prefixes, negated rows, gaps and confidence."""

import re
import textwrap
from contextlib import suppress

import yaml  # type: ignore[import-untyped]

from opac_search.errors import InputError
from opac_search.text.uris import local_name
from opac_search.thesaurus.mappings.readers.entries import (
    Caveat,
    Entry,
    RawMapping,
    Rejection,
    full_uri,
    mapping_kind,
)
from opac_search.thesaurus.readers.skos.terms import OWL, RDF, RDFS, SKOS
from opac_search.thesaurus.readers.source_files import SourceFile

SSSOM = "https://w3id.org/sssom/"
NEGATED = "Skipped rows that say that two concepts do not match"
NO_TERM = "Skipped rows that say that no matching concept was found"
_LITERAL = "Skipped rows that map a text, not a concept"
_LEAST_CONFIDENCE = 0.5
_DOUBTFUL = f"Equivalences with a confidence below {_LEAST_CONFIDENCE} were read as related"

_BUILT_IN = {
    "owl": OWL,
    "rdf": RDF,
    "rdfs": RDFS,
    "skos": SKOS,
    "sssom": SSSOM,
    "semapv": "https://w3id.org/semapv/vocab/",
}
_DENIAL = re.compile(r"^(?:!|not\b)|(?:differentFrom|disjointWith)>?$", re.IGNORECASE)
# A spreadsheet may put a line of the header into quotation marks, and pads it with empty cells.
_HEADER_LINE = re.compile(r'"#(?P<quoted>.*)"[\t;,]*|#(?P<plain>.*)')


def declared_prefixes(source_file: SourceFile) -> dict[str, str]:
    """The built-in prefixes and those of the header's `curie_map`. No other metadata need be valid."""
    first_line, block = _curie_map_block(source_file.text)
    if not block:
        return dict(_BUILT_IN)
    advice = 'Give each prefix a line of its own, as in "#   boat: http://example.org/boats/".'
    try:
        # This loader keeps every value a text: the prefix NO is no boolean.
        header = yaml.load(block, yaml.BaseLoader)
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        line = first_line + (mark.line if mark else 0)
        raise InputError(f"{source_file.name}, line {line}: curie_map is no valid YAML. {advice}") from error
    declared = (header["curie_map"] or {}) if isinstance(header, dict) and "curie_map" in header else None
    if not isinstance(declared, dict) or not all(isinstance(uri, str) for uri in declared.values()):
        raise InputError(f"{source_file.name}, line {first_line}: curie_map is no list of prefixes. {advice}")
    return {**_BUILT_IN, **declared}


def _curie_map_block(text: str) -> tuple[int, str]:
    """The number of the line where `curie_map` starts, and its YAML."""
    first_line, indent = 0, 0
    block: list[str] = []
    for number, line in enumerate(text.splitlines(), 1):
        match = _HEADER_LINE.fullmatch(line.strip())
        if not match and line.strip("\t;, ") and not line.startswith("sep="):
            break
        content = (match["plain"] or (match["quoted"] or "").replace('""', '"')) if match else ""
        content = re.sub(r"[\t;]+$|,{2,}$", "", content).expandtabs(2)
        depth = len(content) - len(content.lstrip())
        if block and content.strip(" }") and depth <= indent:
            break
        if block:
            block.append(content)
        elif content.lstrip().startswith("curie_map:"):
            first_line, indent, block = number, depth, [content]
    return first_line, textwrap.dedent("\n".join(block))


def interpreted(mapping: RawMapping, cells: dict[str, str], prefixes: dict[str, str]) -> list[Entry]:
    """What a row means. `cells` are by column name, in lower case and without underscores."""
    place, modifier = mapping.place, cells.get("predicatemodifier", "")
    if modifier.lower() == "not" or _DENIAL.search(mapping.kind):
        return [Caveat(place, NEGATED)]
    if modifier:
        return [Rejection(place, f"the predicate_modifier {modifier!r} is unknown; SSSOM has only Not")]
    if "NoTermFound" in (local_name(mapping.source), local_name(mapping.target)):
        return [Caveat(place, NO_TERM)]
    if "rdfs literal" in (cells.get("subjecttype"), cells.get("objecttype")):
        return [Caveat(place, _LITERAL)]
    mapping = mapping._replace(
        source=_expanded(mapping.source, prefixes), target=_expanded(mapping.target, prefixes)
    )
    if mapping_kind(mapping.kind) in ("exact", "close") and _is_doubtful(cells.get("confidence", "")):
        return [mapping._replace(kind="related"), Caveat(place, _DOUBTFUL)]
    return [mapping]


def _expanded(cell: str, prefixes: dict[str, str]) -> str:
    words = []
    for word in cell.split(" "):  # several in a combination
        prefix, colon, identifier = word.partition(":")
        is_declared = colon and prefix in prefixes and not identifier.startswith("//")
        words.append((full_uri(prefixes[prefix] + identifier) or word) if is_declared else word)
    return " ".join(words)


def _is_doubtful(confidence: str) -> bool:
    with suppress(ValueError):
        return float(confidence.replace(",", ".")) < _LEAST_CONFIDENCE
    return False
