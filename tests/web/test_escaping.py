from hypothesis import given, settings
from hypothesis import strategies as st
from jinja2 import Environment
from markupsafe import Markup, escape

from opac_search.web.escaping import QuicklyEscapingTemplate, escaped

TEXTS = st.text(st.sampled_from("<>&\"'a;#ä\n") | st.characters())
TEMPLATE = """
{% macro bold(text) %}<b>{{ text }}</b>{% endmacro %}
{% set block %}{{ value }}{% endset %}
{{ value }} {{ bold(value) }} {{ block }} {{ bold(value) ~ value }} {{ value | e }} {{ missing }}
{% filter upper %}{{ value }}{% endfilter %} {% autoescape is_on %}{{ value }}{% endautoescape %}
"""


class Text(str):
    pass


@settings(derandomize=True, max_examples=100)
@given(TEXTS | TEXTS.map(Markup) | TEXTS.map(Text) | st.lists(TEXTS) | st.integers() | st.none())
def test_a_template_gives_the_same_page_as_jinja_alone(value):
    usual, quick = Environment(autoescape=True), Environment(autoescape=True)
    quick.template_class = QuicklyEscapingTemplate
    assert escaped(value) == escape(value)
    expected = usual.from_string(TEMPLATE).render(value=value, is_on=True)
    assert quick.from_string(TEMPLATE).render(value=value, is_on=True) == expected
