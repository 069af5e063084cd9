"""What all commands share: the home, the two forms of output, and the exit status."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from opac_search.cli.terminal import TerminalProgress
from opac_search.cli.terminal import printable as printable
from opac_search.errors import OpacError, ParameterError

if TYPE_CHECKING:
    from opac_search.catalogue.admin import AdminCatalogue
    from opac_search.storage.home import Home

DEFAULT_HOME = Path("opac-home")
DONE_WITH_FAULTS = 3

FILE = click.Path(path_type=Path, readable=False)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON value and nothing else.")


def _read_tags(context: click.Context, option: click.Parameter, values: tuple[str, ...]) -> dict[str, str]:
    pairs = [value.partition("=") for value in values]
    if not all(tag and meaning for tag, _, meaning in pairs):
        raise click.BadParameter("takes a tag of the file and what it means, such as XY=BT")
    return {tag: meaning for tag, _, meaning in pairs}


tag_option = click.option(
    "--tag",
    "tags",
    metavar="XY=BT",
    multiple=True,
    callback=_read_tags,
    help="Declares a tag of a term list.",
)


def _check_language(context: click.Context, option: click.Parameter, value: str | None) -> str | None:
    if value is not None and not re.fullmatch(r"[a-z]{2,3}", value):
        raise ParameterError("language", "must be a language code, such as de or en")
    return value


language_option = click.option(
    "--language", callback=_check_language, help="The language of labels that have no tag, such as de."
)


class OpacGroup(click.Group):
    """The top-level command. It turns the project's errors into messages and exit statuses."""

    def invoke(self, context: click.Context) -> Any:
        try:
            return super().invoke(context)
        except ParameterError as error:
            raise click.UsageError(printable(str(error))) from error
        except OpacError as error:
            raise click.ClickException(printable(str(error))) from error


def open_catalogue() -> "AdminCatalogue":
    """The catalogue that --home names, or a follower's live state. It is closed when the command ends."""
    from opac_search.catalogue.admin import AdminCatalogue
    from opac_search.replication.follower.states import States

    context, home = click.get_current_context(), named_home()
    if home.is_follower():
        try:
            home = context.with_resource(States(home).using_live()) or home
        except OSError as error:
            raise OpacError(
                f"{home.followed} cannot be used: {error.strerror}. Run this command as the server's user."
            ) from error
    return context.with_resource(AdminCatalogue(home.folder, progress=TerminalProgress()))


def named_home() -> "Home":
    from opac_search.storage.home import Home

    return Home(click.get_current_context().obj or DEFAULT_HOME)


def report(value: object, as_json: bool, lines: Iterable[str], faults: bool = False) -> None:
    """Prints a result as JSON or as lines. With `faults`, the command then exits with status 3."""
    if as_json:
        import msgspec

        click.echo(msgspec.json.encode(value))
    else:
        for line in lines:
            click.echo(printable(line))
    if faults:
        click.get_current_context().exit(DONE_WITH_FAULTS)
