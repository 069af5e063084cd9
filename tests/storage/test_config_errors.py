from unittest import mock

import pytest

from opac_search.errors import InputError
from opac_search.storage.home import Home

ENGINE = '[elasticsearch]\nurls = ["http://localhost:9200"]\nindex = "a"\n'


def refusal(folder, text):
    home = Home(folder)
    home.configuration_file.write_bytes(text.encode())
    with pytest.raises(InputError) as error:
        home.configuration()
    return str(error.value).removeprefix(str(home.configuration_file))


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        (
            "[search]\ncount_querys = true",
            2,
            "no key `count_querys`. Did you mean `count_queries`?",
        ),
        ('[site]\nName = "A"', 2, "Did you mean `name`?"),
        ('# [serach]\n\n[serach]\nmatch = "all"', 3, "there is no table [serach]. Did you mean [search]?"),
        ('[source.a]\nfiles = "x"', 1, "Did you mean [sources]?"),
        ('[site]\nname = "A"\nmatch = "best"', 3, "`match` belongs under [search]."),
        ('[site]\ntimzone = "UTC"', 2, "Did you mean `timezone`, under [refresh]?"),
        ('# [search]\nmatch = "best"', 2, "above the first table. `match` belongs under [search]."),
        ('[site.search]\nmatch = "best"', 1, "[search] is a table of its own."),
        ("[search]\nzzz = 1", 2, "The keys are count_queries, match"),
        ("[zzz]", 1, "If it is a setting of a later version, upgrade opac-search."),
        (
            '[sources.a]\nfiles = "x"\n[sources.b]\nfils = "y"',
            4,
            "[sources.b] has no key `fils`. Did",
        ),
        ('[sources]\na = { files = "x" }\nb = { files = "x", ful = true }', 3, "Did you mean `full`?"),
        ('site.name = "A"\nsite.lgo = "x"', 2, "Did you mean `logo`?"),
        ('[sources]\nfiles = "x"', 2, "`files` belongs under [sources.NAME]"),
        ('[sources."a b"]\nfiles = "x"', 1, "the name `a b` in [sources] must be up to 64 letters"),
        ('[[sources]]\nfiles = "x"', 1, "sources must be a table"),
        ('[search]\ncount_queries = "yes"', 2, "search.count_queries must be true or false, without quotes."),
        ('[search]\nmatch = "bets"', 2, 'search.match must be "all" or "best".'),
        ("[refresh]\nat = 02:30:00", 2, 'refresh.at must be a time in quotes, such as "02:30".'),
        ('[refresh]\nat = "02:30"\ntimezone = "Berlin"', 3, "Berlin is no time zone"),
        ('[site.colours]\nink = "#000"\ntint = 3', 3, "site.colours.tint must be text in quotes."),
        ('[sources.a]\nsets = "x"', 2, "sources.a.sets must be a list"),
        ('[sources.a]\nfiles = "x"\nmax_deleted_share = 10', 3, "must be a number from 0 to 1."),
        ('[sources.a]\noai = "http://localhost"\nfull = true', 3, "in [sources.a], `full` goes with `files`"),
        ("\n[sources.a]", 2, "either `oai` or `files`"),
        ('[elasticsearch]\nindex = "a"', 1, "[elasticsearch] lacks the key `urls`."),
        (ENGINE + "replicas = -1", 4, "must be a whole number, 0 or more."),
        ('[site]\nname = """\nlgo = 1\n[search]\n"""\nlgo = [\n1,\n]', 6, "Did you mean `logo`?"),
        ('\ufeff[site]\r\nname = "A\u2028B"\r\nlgo = "x"\r\n', 3, "Did you mean `logo`?"),
    ],
)
def test_a_mistake_is_explained_with_its_line(tmp_path, text, line, message):
    explanation = refusal(tmp_path, text)
    assert explanation.startswith(f", line {line}: ")
    assert message in explanation
    assert "$" not in explanation


def test_broken_toml_names_its_line(tmp_path):
    assert "line 2" in refusal(tmp_path, "[site]\nname = A\n")


@pytest.mark.parametrize("setting", ["password = 8642097531", 'pasword = "8642097531"'])
def test_a_password_is_not_repeated(tmp_path, setting):
    assert "8642097531" not in refusal(tmp_path, ENGINE + setting)


def test_a_correct_file_is_parsed_once_and_not_searched_for_mistakes(tmp_path):
    home = Home(tmp_path)
    home.configuration_file.write_text(ENGINE)
    first = home.configuration()
    with mock.patch("tomllib._parser.Output") as parse, mock.patch("msgspec.structs.fields") as walk:
        assert home.configuration() == first
    assert not parse.called and not walk.called
