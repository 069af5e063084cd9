"""Tells the RDF syntaxes apart and parses them. Nothing that a document names is fetched."""

import io
import re
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from xml.parsers import expat

from pyoxigraph import Quad, RdfFormat, parse

from opac_search.errors import InputError
from opac_search.limits import MAX_NESTING, TOO_DEEP
from opac_search.thesaurus.readers.nesting import (
    MAX_ENTITY_CHARACTERS,
    has_huge_entities,
    is_deep_json,
    is_deep_turtle,
)
from opac_search.thesaurus.readers.source_files import SourceFile

_XML = re.compile(r"\s*<(?:\?xml|!|[\w.:-]+\s+[\w.:-]+\s*=)")
_TURTLE = re.compile(
    r"(?:\s|#[^\r\n]*+)*+(?:@prefix|@base|prefix\s|base\s|<[^<>\s]*>\s*(?:<[^<>]*[:/#]|a\s)|_:)", re.I
)
_RDF_NAMESPACE = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
_XML_DECLARATION = re.compile(r"\A\s*<\?xml\s[^>]*>")
_POSITION = re.compile(r"^Parser error [^:]*: ")
_DOCTYPE = re.compile(r"<!DOCTYPE[^\[>]*+\[.*?\]\s*>", re.DOTALL)
_DECLARATION = re.compile(r"""<!--.*?-->|(<!ENTITY\s++[^\s"']++\s++)(?:"[^"]*+"|'([^']*+)')""", re.DOTALL)
_TAGGED = re.compile(r"""["']@(\w[\w-]*)""")
_LANGUAGE_TAG = re.compile(r"[A-Za-z]+(?:--?[A-Za-z0-9]+)*")


def syntax_of(source_file: SourceFile) -> RdfFormat | None:
    if source_file.starts_as_json():
        return RdfFormat.JSON_LD
    if _XML.match(source_file.text):
        return RdfFormat.RDF_XML if _RDF_NAMESPACE in source_file.text else None
    # N-Triples is a subset of Turtle.
    return RdfFormat.TURTLE if _TURTLE.match(source_file.text) else None


def statements(source_file: SourceFile) -> Iterator[Quad]:
    syntax = syntax_of(source_file)
    text = _checked_xml(source_file) if syntax == RdfFormat.RDF_XML else source_file.text
    if (syntax == RdfFormat.JSON_LD and is_deep_json(text)) or (
        syntax == RdfFormat.TURTLE and is_deep_turtle(text)
    ):
        raise InputError(f"{source_file.name} is {TOO_DEEP}. Mend the file.")
    try:
        # Lenient, so that a stray space in some web address does not cost the whole release.
        yield from parse(text, syntax, lenient=True, rename_blank_nodes=True)
    except SyntaxError as error:
        if "LoadDocumentCallback" in error.msg:
            raise InputError(
                f"{source_file.name} names a JSON-LD context in another file, and that is never fetched. "
                "Put the context into the file, or export it as Turtle."
            ) from error
        line = error.lineno or _failing_line(text, syntax)
        problem = _faulty_language_tag(text, line) or _POSITION.sub("", error.msg)
        raise _syntax_error(source_file, line, problem) from error


def _faulty_language_tag(text: str, line: int) -> str | None:
    """Names a language tag in that line which Turtle does not allow, and its right form."""
    for tag in _TAGGED.findall("".join(text.split("\n", line)[line - 1 : line])):
        if not _LANGUAGE_TAG.fullmatch(tag):
            mended = re.sub(r"[_-]+", "-", tag).strip("-")
            example = mended if _LANGUAGE_TAG.fullmatch(mended) else "a code such as de or en-GB"
            return f"{tag} is no language tag; write {example}"
    return None


def _checked_xml(source_file: SourceFile) -> str:
    """The RDF parser takes a file that is cut off for whole, and knows no encoding but UTF-8."""
    text = _XML_DECLARATION.sub(lambda match: "\n" * match[0].count("\n"), source_file.text)
    if has_huge_entities(text):
        raise InputError(
            f"{source_file.name} has entities that expand to more than {MAX_ENTITY_CHARACTERS:,} characters. "
            "Export it without them."
        )
    parser, depth = expat.ParserCreate(), 0

    def descend(levels: int) -> None:
        nonlocal depth
        if (depth := depth + levels) > MAX_NESTING:
            raise _syntax_error(source_file, parser.CurrentLineNumber, TOO_DEEP)

    def refuse_external(name: str, _is_parameter: bool, value: str | None, *_: str | None) -> None:
        if value is None:
            problem = f"the entity {name} names another file, and that is never fetched"
            raise _syntax_error(source_file, parser.CurrentLineNumber, problem)

    parser.EntityDeclHandler = refuse_external
    parser.StartElementHandler = lambda *_: descend(1)
    parser.EndElementHandler = lambda _: descend(-1)
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise _syntax_error(source_file, error.lineno, expat.ErrorString(error.code)) from error
    return _DOCTYPE.sub(lambda doctype: _DECLARATION.sub(_double_quoted, doctype[0]), text, count=1)


def _double_quoted(declaration: re.Match[str]) -> str:
    """The RDF parser takes an entity only in double quotes, and would read one inside a comment."""
    if not declaration[1]:
        return "\n" * declaration[0].count("\n")
    if declaration[2] is None:
        return declaration[0]
    value = declaration[2].replace('"', "&quot;")
    return f'{declaration[1]}"{value}"'


class _LineByLine(io.BytesIO):
    def read(self, size: int | None = -1) -> bytes:
        return self.readline(size)


def _failing_line(text: str, syntax: RdfFormat | None) -> int:
    """For errors that come without a position: how far the parser gets if it is fed single lines."""
    data = text.encode()
    stream = _LineByLine(data)
    with suppress(SyntaxError):
        deque(parse(stream, syntax, lenient=True), maxlen=0)
    return data.count(b"\n", 0, stream.tell() - 1) + 1


def _syntax_error(source_file: SourceFile, line: int, problem: str) -> InputError:
    return InputError(f"{source_file.name}, line {line}: {problem[:200]}. Mend the file, or fetch it again.")
