"""Reads an SRU request from GET, POST or SOAP, and writes the parts that all responses share."""

import re
from dataclasses import dataclass, field
from urllib.parse import parse_qsl

from flask import Response, request
from lxml import etree

from opac_search.records.exports.description import add, add_text
from opac_search.text.cleaning import clean
from opac_search.web.api.sru.diagnostics import Diagnostic, SruError
from opac_search.web.bodies import body_fits

VERSIONS = ("1.1", "1.2", "2.0")
MAX_BODY_BYTES = 100_000

_SRU_1 = "http://www.loc.gov/zing/srw/"
_SRU_2 = "http://docs.oasis-open.org/ns/search-ws/"
_SOAP = "http://schemas.xmlsoap.org/soap/envelope/"
_XML_TYPES = ("application/sru+xml", "application/xml", "text/xml")
_LONGEST_DETAILS = 200
_SHARED_PARAMETERS = {"operation", "version", "httpAccept"}
_PARAMETERS = {
    "explain": {"recordPacking", "recordXMLEscaping"},
    "scan": {"scanClause", "responsePosition", "maximumTerms", "queryType"},
    "searchRetrieve": {
        *("query", "queryType", "sortKeys", "startRecord", "maximumRecords", "resultSetTTL"),
        *("recordSchema", "recordPacking", "recordXMLEscaping", "recordXPath"),
    },
}


@dataclass
class SruRequest:
    """The parameters of a request, without the empty ones. It can say how to answer even a bad request."""

    parameters: dict[str, str] = field(default_factory=dict)
    is_soap: bool = False

    @property
    def version(self) -> str:
        """The version of the response. Only 2.0 lets a client leave out both version and operation."""
        asked = self.parameters.get("version", "1.2" if "operation" in self.parameters else "2.0")
        return asked if asked in VERSIONS else "1.2"

    @property
    def operation(self) -> str:
        """The operation of the response, which is `explain` for an unknown one."""
        if asked := self.parameters.get("operation"):
            return asked if asked in _PARAMETERS else "explain"
        if "scanClause" in self.parameters:
            return "scan"
        is_search = self.parameters.keys() & (_PARAMETERS["searchRetrieve"] - _PARAMETERS["explain"])
        return "searchRetrieve" if is_search else "explain"

    def read(self) -> None:
        """Takes the parameters from the HTTP request, and checks version and operation."""
        self._add_form(request.query_string, "utf-8")
        if request.method == "POST":
            self._add_body()
        if self.parameters.get("version", self.version) != self.version:
            raise SruError(Diagnostic.VERSION, VERSIONS[-1])
        if self.parameters.get("operation", self.operation) != self.operation:
            raise SruError(Diagnostic.OPERATION, self.parameters["operation"])

    def warnings(self) -> list[SruError]:
        """The diagnostics for parameters that were ignored. Extensions, named `x-…`, need none."""
        warnings = []
        for name in sorted(self.parameters.keys() - _SHARED_PARAMETERS - _PARAMETERS[self.operation]):
            if name == "stylesheet":
                warnings.append(SruError(Diagnostic.STYLESHEET))
            elif not name.startswith("x-"):
                warnings.append(SruError(Diagnostic.PARAMETER, name))
        return warnings

    def required(self, name: str) -> str:
        if name not in self.parameters:
            raise SruError(Diagnostic.MISSING_PARAMETER, name)
        return self.parameters[name]

    def number(self, name: str, default: int, lowest: int) -> int:
        text = self.parameters.get(name, str(default))
        if not re.fullmatch("-?[0-9]{1,18}", text) or int(text) < lowest:
            raise SruError(Diagnostic.PARAMETER_VALUE, name)
        return int(text)

    def escaping(self) -> str:
        """`xml` or `string`. Version 2.0 renamed the parameter, and gave the old name another meaning."""
        packing = self.parameters.get("recordPacking", "xml")
        if self.version == "2.0" and packing in ("packed", "unpacked"):
            packing = "xml"
        escaping = self.parameters.get("recordXMLEscaping", packing)
        for value in (packing, escaping):
            if value not in ("xml", "string"):
                raise SruError(Diagnostic.PACKING, value)
        return escaping

    def _add_body(self) -> None:
        if not body_fits(MAX_BODY_BYTES):
            details = f"a request has at most {MAX_BODY_BYTES // 1000} kB"
            raise SruError(Diagnostic.QUERY_TOO_LONG, details, status=413)
        if request.mimetype == "text/xml":
            self._add_soap(request.get_data())
        elif request.mimetype in ("application/x-www-form-urlencoded", ""):
            self._add_form(request.get_data(), request.mimetype_params.get("charset", "utf-8"))
        else:
            raise SruError(Diagnostic.PARAMETER_VALUE, "Content-Type", status=415)

    def _add_form(self, form: bytes, charset: str) -> None:
        try:
            pairs = parse_qsl(form.decode(charset), encoding=charset, errors="strict")
        except (ValueError, LookupError) as error:
            raise SruError(Diagnostic.PARAMETER_VALUE, f"the parameters are not in {charset}") from error
        for name, value in pairs:
            self._add(name, value)

    def _add_soap(self, body: bytes) -> None:
        self.is_soap = True
        parser = etree.XMLParser(resolve_entities=False, no_network=True)
        try:
            call = etree.fromstring(body, parser).find(f"{{{_SOAP}}}Body/*")
        except etree.XMLSyntaxError:
            call = None
        if call is None:
            raise SruError(Diagnostic.PARAMETER_VALUE, "the body is no SOAP 1.1 envelope")
        name = etree.QName(call)
        self._add("operation", name.localname.removesuffix("Request"))
        if (name.namespace or "").startswith(_SRU_2):
            self._add("version", "2.0")
        for parameter in call.iterchildren("*"):
            self._add(etree.QName(parameter).localname, parameter.text or "")

    def _add(self, name: str, value: str) -> None:
        if text := clean(value):
            self.parameters[name] = text


def new_response(sru: SruRequest) -> etree._Element:
    namespace = _SRU_1
    if sru.version == "2.0":
        namespace = _SRU_2 + ("scan" if sru.operation == "scan" else "sruResponse")
    root = etree.Element(f"{{{namespace}}}{sru.operation}Response", nsmap={"sru": namespace})
    if sru.version != "2.0":
        add_text(root, "version", sru.version)
    return root


def add_record(parent: etree._Element, sru: SruRequest, schema: str, data: etree._Element) -> etree._Element:
    record = add(parent, "record")
    add_text(record, "recordSchema", schema)
    add_text(record, "recordXMLEscaping" if sru.version == "2.0" else "recordPacking", sru.escaping())
    if sru.escaping() == "string":
        add(record, "recordData").text = etree.tostring(data, encoding="unicode")
    else:
        add(record, "recordData").append(data)
    return record


def diagnostic_element(sru: SruRequest, error: SruError) -> etree._Element:
    namespace = f"{_SRU_2}diagnostic" if sru.version == "2.0" else f"{_SRU_1}diagnostic/"
    element = etree.Element(f"{{{namespace}}}diagnostic", nsmap={"diag": namespace})
    add_text(element, "uri", error.uri)
    add_text(element, "details", error.details[:_LONGEST_DETAILS])
    add_text(element, "message", error.message)
    return element


def http_response(sru: SruRequest, root: etree._Element, errors: list[SruError]) -> Response:
    if errors:
        add(root, "diagnostics").extend(diagnostic_element(sru, error) for error in errors)
    if sru.is_soap:
        envelope = etree.Element(f"{{{_SOAP}}}Envelope", nsmap={"soap": _SOAP})
        add(envelope, "Body").append(root)
        root = envelope
    # Not indented: yaz-client 5.34 crashes on whitespace between the terms of a scan.
    body = etree.tostring(root, encoding="UTF-8", xml_declaration=True)
    status = max((error.status for error in errors), default=200)
    return Response(body, status, {"Vary": "Accept"}, content_type=f"{_media_type(sru)}; charset=utf-8")


def _media_type(sru: SruRequest) -> str:
    if sru.version != "2.0" or sru.is_soap:
        return "text/xml"
    asked = sru.parameters.get("httpAccept", "")
    return asked if asked in _XML_TYPES else request.accept_mimetypes.best_match(_XML_TYPES, _XML_TYPES[0])
