"""The standard SRU diagnostics that this server reports."""

from enum import Enum


class Diagnostic(Enum):
    """A diagnostic's number and message in the list `info:srw/diagnostic/1/`."""

    UNAVAILABLE = 2, "System temporarily unavailable"
    OPERATION = 4, "Unsupported operation"
    VERSION = 5, "Unsupported version"
    PARAMETER_VALUE = 6, "Unsupported parameter value"
    MISSING_PARAMETER = 7, "Mandatory parameter not supplied"
    PARAMETER = 8, "Unsupported parameter"
    SYNTAX = 10, "Query syntax error"
    QUERY_TOO_LONG = 12, "Too many characters in query"
    PARENTHESES = 13, "Invalid or unsupported use of parentheses"
    CONTEXT_SET = 15, "Unsupported context set"
    INDEX = 16, "Unsupported index"
    RELATION = 19, "Unsupported relation"
    RELATION_MODIFIER = 20, "Unsupported relation modifier"
    RELATION_FOR_INDEX = 22, "Unsupported combination of relation and index"
    ESCAPE = 26, "Non special character escaped in term"
    EMPTY_TERM = 27, "Empty term unsupported"
    MASKING = 28, "Masking character not supported"
    MASKED_TOO_SHORT = 29, "Masked words too short"
    TOO_MANY_MASKS = 30, "Too many masking characters in term"
    ANCHOR_POSITION = 32, "Anchoring character in unsupported position"
    MASKED_PHRASE = 33, "Combination of proximity/adjacency and masking characters not supported"
    TERM_FORMAT = 36, "Term in invalid format for index or relation"
    TOO_MANY_BOOLEANS = 38, "Too many boolean operators in query"
    PROXIMITY = 39, "Proximity not supported"
    BOOLEAN_MODIFIER = 46, "Unsupported boolean modifier"
    MASK_POSITION = 49, "Masking character in unsupported position"
    RESULT_SETS = 50, "Result sets not supported"
    START_RECORD = 61, "First record position out of range"
    NO_RECORD = 65, "Record does not exist"
    SCHEMA = 66, "Unknown schema for retrieval"
    PACKING = 71, "Unsupported record packing"
    XPATH = 72, "XPath retrieval unsupported"
    SORT_SEQUENCE = 82, "Unsupported sort sequence"
    TOO_MANY_TO_SORT = 83, "Too many records to sort"
    TOO_MANY_SORT_KEYS = 84, "Too many sort keys to sort"
    SORT_PATH = 88, "Unsupported path for sort"
    SORT_DIRECTION = 90, "Unsupported direction"
    SORT_CASE = 91, "Unsupported case"
    SORT_MISSING_VALUE = 92, "Unsupported missing value action"
    SORTED_TWICE = 96, "Sort spec included both in query and protocol: error"
    STYLESHEET = 110, "Stylesheets not supported"
    RESPONSE_POSITION = 120, "Response position out of range"
    TOO_MANY_TERMS = 121, "Too many terms requested"


class SruError(Exception):
    """A diagnostic with its details, which mostly name what was refused."""

    def __init__(self, diagnostic: Diagnostic, details: object = "", status: int = 200) -> None:
        super().__init__(diagnostic, details)
        number, self.message = diagnostic.value
        self.uri = f"info:srw/diagnostic/1/{number}"
        self.details = str(details)
        self.status = status
