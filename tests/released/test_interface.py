"""What a release offered is still there, unchanged. Additions are free. Never edit a release's list."""

from pathlib import Path

import click
import pytest

from opac_search.cli import main
from tests.released.interface import commands, interface

RELEASES = sorted(Path(__file__).parent.glob("interface-*.txt"))


def test_the_interface_of_every_release_is_kept():
    assert RELEASES
    today = interface()
    for release in RELEASES:
        lost = [fact for fact in release.read_text("utf-8").splitlines() if fact not in today]
        assert not lost, f"Gone or changed since {release.name}:\n" + "\n".join(lost)


@pytest.mark.parametrize(
    ("port", "is_kept"),
    [
        ([], False),
        ([click.Option(["--port"], type=click.IntRange(1), default=8001)], False),
        ([click.Option(["--port"], is_flag=True)], False),
        ([click.Option(["--port", "-p"], type=click.IntRange(1), default=8000)], True),
    ],
)
def test_a_changed_option_is_noticed_and_an_added_one_is_not(monkeypatch, port, is_kept):
    serve = main.commands["serve"]
    before = set(commands(serve, "serve"))
    monkeypatch.setattr(serve, "params", [p for p in serve.params if p.name != "port"] + port)
    assert (before <= set(commands(serve, "serve"))) == is_kept
