import json
import os
import re
import tomllib
from pathlib import Path

import pytest
from flask import Flask, render_template
from jinja2 import DictLoader

import opac_search.web
from opac_search.catalogue.admin import AdminCatalogue
from opac_search.errors import InputError
from opac_search.records.model import Record
from opac_search.storage.home import Home
from opac_search.storage.settings import ElasticsearchSettings, SiteSettings
from opac_search.web import create_app, create_blueprint
from opac_search.web.appearance import COLOURS
from opac_search.web.availability import Availability

WEB = Path(opac_search.web.__file__).parent
ENGINE = ElasticsearchSettings(("http://127.0.0.1:1",), "books")


@pytest.fixture
def configured(tmp_path):
    """Makes a catalogue with one record, the given `[site]` table and the given files."""
    catalogue = AdminCatalogue(tmp_path)
    (tmp_path / "records.jsonl").write_text(json.dumps({"id": "a b", "title": "Zölle"}))
    catalogue.add_records(tmp_path / "records.jsonl", source="own")

    def configured(site, files=()):
        for name, text in {"config.toml": f"[site]\n{site}", **dict(files)}.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(text, "utf-8")
        return catalogue

    yield configured
    catalogue.close()


@pytest.mark.parametrize(
    ("setting", "german", "english"),
    [
        ("", "Bibliothekskatalog", "Library catalogue"),
        ('name = "<b>A & B</b> 100%"', "<b>A & B</b> 100%", "<b>A & B</b> 100%"),
        ('name = {de = "Bücherei", en = "Library"}', "Bücherei", "Library"),
        ('name = {de = "Bücherei"}', "Bücherei", "Bücherei"),
    ],
)
def test_the_name(configured, visit, setting, german, english):
    client = create_app(configured(setting)).test_client()
    for language, name in {"de": german, "en": english}.items():
        for page in visit(f"/?lang={language}", client), visit(f"/none?lang={language}", client, 404):
            assert page.findtext(".//title").endswith(name)
            assert page.find_class("brand")[0].text_content().strip() == name


def test_logo_colours_and_stylesheet_are_served_and_come_last(configured, visit):
    site = 'logo = "L.SVG"\nstylesheet = "l.css"\ncolours.on_accent = "#fee"\ndark_colours.tint = "#102030"'
    client = create_app(configured(site, {"L.SVG": "<svg/>", "l.css": "\ufeffh1 {}"})).test_client()
    page = visit("/?q=Zölle", client)
    logo = client.get(page.xpath("//header//img/@src")[0])
    assert (logo.text, logo.mimetype) == ("<svg/>", "image/svg+xml")
    style = client.get(page.xpath("//link[@rel='stylesheet']/@href")[-1])
    assert (style.mimetype, style.cache_control.immutable) == ("text/css", True)
    assert style.text.splitlines() == [
        "h1 {}",
        "@media (prefers-color-scheme: light) { :root { --on-accent: #fee; } }",
        "@media (prefers-color-scheme: dark) { :root { --tint: #102030; } }",
    ]


def test_a_changed_file_gets_a_new_address(configured, visit):
    addresses = set()
    for content in "<svg/>", "<svg></svg>":
        client = create_app(configured('logo = "l.svg"', {"l.svg": content})).test_client()
        addresses.add(visit("/", client).xpath("//header//img/@src")[0])
    assert len(addresses) == 2


def test_a_static_file_is_kept_only_under_its_own_version(client, visit):
    address = visit("/").xpath("//link[@rel='stylesheet']/@href")[0]
    for url, lasting in (address, True), (address + "0", False), (address.partition("?")[0], False):
        with client.get(url) as response:
            assert bool(response.cache_control.max_age) == lasting != bool(response.cache_control.no_cache)
    assert not client.get("/static/opac/none.css").cache_control.max_age


def test_templates_replace_ours_for_this_catalogue_alone(configured, sample_catalogue, visit):
    files = {
        "own/base.html": '{% extends "original/base.html" %}'
        '{% block footer %}<footer>{{ request.args.q }}{% include "hours.html" %}</footer>{% endblock %}',
        "own/hours.html": "not the host's",
    }
    host = Flask("library")
    host.jinja_loader = DictLoader({"hours.html": " 9 to 5"})
    host.register_blueprint(create_blueprint(configured('templates = "own"', files), "a"), url_prefix="/a")
    host.register_blueprint(create_blueprint(sample_catalogue, "b"), url_prefix="/b")
    assert visit("/a/?q=<i>x", host.test_client()).xpath("/html/body/footer/text()") == ["<i>x 9 to 5"]
    assert "9 to 5" not in visit("/b/?q=x", host.test_client()).text_content()
    with host.app_context():
        assert render_template("hours.html") == " 9 to 5"


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ('nmae = "A"', "line 2: .* no key `nmae`. Did you mean `name`"),
        ("name = 3", "site.name"),
        ('name = " "', "name: is empty"),
        ('name.fr = "A"', "fr is none of the languages"),
        ('logo = "none.png"', "logo: .*none.png cannot be read"),
        ('logo = "config.toml"', "logo: config.toml must end in"),
        ('stylesheet = "own"', "stylesheet: .*own cannot be read"),
        ('templates = "none"', "templates: .*none is not a folder"),
        ('templates = "own"', "base.html, line 2"),
        ('colours.acent = "#fff"', "line 2: .*acent is none of accent.* Did you mean `accent`"),
        ('colours.accent = "#fff; } body { display: none"', "Write a colour like"),
        ('dark_colours.accent = "#fff\\n"', "dark_colours: accent"),
        ('availability = "javascript:alert({id})"', "must start with http"),
        ('availability = "https://example.org{id}"', "fixed host"),
        ('availability.own = "https://example.org/{ppn}"', "{ppn} is none of"),
        ('availability = "https://example.org/{id"', "{ is none of"),
    ],
)
def test_a_bad_setting_is_named(configured, setting, message):
    with pytest.raises(InputError, match=f"config.toml.*{message}"):
        create_app(configured(setting, {"own/base.html": "\n{% if %}"}))


def test_the_availability_link():
    record = Record("a/b&c ü{doi}", "Title", isbn="978-3")
    links = Availability(
        {
            "*": "https://a.example/{source}?id={id}",
            "b": "http://b.example/{isbn}",
            "c": "https://c/{doi}",
            "d": "",
        }
    )
    assert links.url("a", record) == "https://a.example/a?id=a%2Fb%26c%20%C3%BC%7Bdoi%7D"
    assert links.url("b", record) == "http://b.example/978-3"
    assert links.url("c", record) is links.url("d", record) is Availability(None).url("a", record) is None


def test_a_record_links_to_the_library_system(configured, visit):
    client = create_app(configured('availability = "https://opac.example/{source}/{id}"')).test_client()
    assert "https://opac.example/own/a%20b" in visit("/records/own/a b", client).xpath("//a/@href")


@pytest.mark.parametrize(
    "engine",
    [
        ["[elasticsearch]", 'urls = ["http://old"]', 'index = "old"', "shards = 2"],
        ['elasticsearch = {urls = ["http://old"], index = "old"}'],
        ['elasticsearch.urls = ["http://old"]', 'elasticsearch.index = "old"'],
        [],
    ],
)
def test_choosing_an_engine_keeps_comments_and_settings(tmp_path, engine):
    home = Home(tmp_path)
    kept = ["# top", "# the look", "[site]", 'name = "A"  # short']
    home.configuration_file.write_text("\n".join([kept[0], *engine, *kept[1:]]))
    for settings in ENGINE, None, ENGINE:
        home.choose_engine(settings)
        assert home.configuration().elasticsearch == settings
        assert home.configuration().site.name == "A"
        assert [line for line in home.configuration_file.read_text().splitlines() if line in kept] == kept


@pytest.mark.skipif(os.name != "posix", reason="file modes are POSIX")
def test_a_file_with_a_secret_is_private(tmp_path):
    home = Home(tmp_path)
    home.choose_engine(ElasticsearchSettings(ENGINE.urls, "books", password="secret"))
    assert home.configuration_file.stat().st_mode & 0o777 == 0o600


def test_the_template_sets_nothing_until_its_lines_are_used(configured, tmp_path):
    home = Home(tmp_path)
    home.configuration_file.unlink(missing_ok=True)
    home.start_configuration()
    template = home.configuration_file.read_text()
    assert tomllib.loads(template) == {}
    site = "\n".join(re.findall(r"^# (\w+ = .*)", template.split("# [")[1], re.MULTILINE))
    assert tuple(tomllib.loads(site)) == SiteSettings.__struct_fields__
    create_app(configured(site, {"logo.svg": "", "library.css": "", "templates/base.html": ""}))
    home.start_configuration()
    assert home.configuration().site.logo == "logo.svg"


def test_every_setting_and_colour_is_documented_and_used():
    manual = (WEB.parents[1] / "docs/admin/appearance.md").read_text()
    assert [name for name in (*SiteSettings.__struct_fields__, *COLOURS) if f"`{name}`" not in manual] == []
    style = (WEB / "static" / "base.css").read_text()
    assert [name for name in COLOURS if f"var(--{name.replace('_', '-')})" not in style] == []


def test_every_line_of_the_template_is_a_valid_setting(tmp_path):
    home = Home(tmp_path)
    home.start_configuration()
    used = re.sub(r"(?m)^# (?=\[|\w+ = )", "", home.configuration_file.read_text())
    home.configuration_file.write_text(used)
    assert list(home.configuration().sources) == ["repository", "catalogue"]
