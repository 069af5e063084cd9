"""Every message that docs/admin/troubleshooting.md quotes is one that the program can print."""

import ast
import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
VARIES = "…"


def strings_of(node):
    """The string literals below a node, without docstrings. An f-string's values are written as VARIES."""
    if isinstance(node, ast.JoinedStr):
        yield "".join(part.value if isinstance(part, ast.Constant) else VARIES for part in node.values)
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        for child in ast.iter_child_nodes(node):
            yield from strings_of(child)


def test_quoted_messages_occur_in_the_source():
    page = (ROOT / "docs/admin/troubleshooting.md").read_text("utf-8")
    quoted = re.findall(r"^\| `([^`]+)` \|", page, re.MULTILINE)
    strings = []
    for path in (ROOT / "opac_search").rglob("*.py"):
        strings.extend(strings_of(ast.parse(path.read_text("utf-8"))))
    source = "\n".join(strings)
    assert quoted
    assert [message for message in quoted if message.strip(f"{VARIES} ") not in source] == []
