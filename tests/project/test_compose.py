"""What can be checked of the Compose file and the Dockerfile without a Docker engine."""

import json
import os
import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import click
import pytest
import yaml

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.cli import main
from tests.builders import add_records, record

ROOT = Path(__file__).parents[2]
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text(encoding="utf-8"))
SERVICES = COMPOSE["services"]
WEB = SERVICES["web"]
WORKER = SERVICES["worker"]
DOCKERFILE = (ROOT / "Dockerfile").read_text(encoding="utf-8")


def instructions(keyword):
    return re.findall(rf"^{keyword} (.+)$", DOCKERFILE, re.MULTILINE)


def web_commands():
    return [shlex.split(step.strip().removeprefix("exec ")) for step in WEB["command"][-1].split("&&")]


def documented_commands():
    page = (ROOT / "docs/admin/server.md").read_text(encoding="utf-8")
    lines = re.findall(r"^docker compose exec web (.+)$", page, re.MULTILINE)
    return [shlex.split(line.replace("/import/", "opac_search/sample/")) for line in lines]


def parse(words):
    """The parameters as the CLI reads them. Click raises on an unknown command or option."""
    assert words[0] == "opac-search"
    command, arguments = main, words[1:]
    while isinstance(command, click.Group):
        _, command, arguments = command.resolve_command(click.Context(command), arguments)
    with command.make_context(command.name, arguments) as context:
        return context.params


@pytest.mark.parametrize("name", sorted(SERVICES.keys() - {"worker"}))
def test_service_has_a_health_check_and_a_declared_volume(name):
    service = SERVICES[name]
    sources = {mount.split(":")[0] for mount in service["volumes"] if not mount.startswith(".")}
    assert service["healthcheck"]["test"][0] == "CMD"
    assert sources
    assert sources <= set(COMPOSE["volumes"])


def test_ports_are_published_on_loopback_only():
    hosts = {port.split(":")[0] for service in SERVICES.values() for port in service.get("ports", [])}
    assert hosts == {"127.0.0.1"}


@pytest.mark.parametrize(
    "words",
    [*web_commands(), WORKER["command"], json.loads(instructions("CMD")[0]), *documented_commands()],
    ids=" ".join,
)
def test_command_and_options_exist(words, monkeypatch):
    monkeypatch.chdir(ROOT)
    assert isinstance(parse(words), dict)


def test_web_waits_for_the_node_that_it_is_pointed_at():
    init, _ = web_commands()
    assert parse(init)["elasticsearch"] == ("http://elasticsearch:9200",)
    assert SERVICES["elasticsearch"]["image"].startswith("elasticsearch:9.")
    assert WEB["depends_on"]["elasticsearch"] == {"condition": "service_healthy"}


def test_served_port_is_the_one_published_and_checked():
    _, serve = web_commands()
    port = parse(serve)["port"]
    assert [published.rsplit(":", 1)[1] for published in WEB["ports"]] == [str(port)]
    assert f":{port}/health" in WEB["healthcheck"]["test"][-1]


def test_variables_are_read_by_the_cli():
    assert set(WEB["environment"]) <= {parameter.envvar for parameter in main.params}


def test_worker_shares_the_home_and_waits_for_its_broker_and_the_catalogue(monkeypatch):
    for name, value in WORKER["environment"].items():
        monkeypatch.setenv(name, value)
    assert parse(WORKER["command"]) == {"broker": "redis://redis:6379/0", "no_schedule": False}
    assert WORKER["environment"]["OPAC_HOME"] == WEB["environment"]["OPAC_HOME"]
    assert WORKER["volumes"] == WEB["volumes"]
    assert WORKER["depends_on"] == {name: {"condition": "service_healthy"} for name in ("redis", "web")}


def test_home_is_a_volume_that_the_unprivileged_user_owns():
    home = WEB["environment"]["OPAC_HOME"]
    assert f"home:{home}" in WEB["volumes"]
    assert f"OPAC_HOME={home}" in instructions("ENV")
    assert instructions("USER") == ["opac"]
    assert f"install -d -o opac -g opac {home}" in DOCKERFILE


def test_backups_go_to_a_volume_that_the_unprivileged_user_owns():
    assert "backups:/backups" in WEB["volumes"]
    assert "/backups" in re.search(r"install -d -o opac -g opac (.+)", DOCKERFILE)[1].split()


def test_documented_backup_and_restore_bring_the_records_back(tmp_path):
    page = (ROOT / "docs/admin/backup.md").read_text(encoding="utf-8")
    home, backups = tmp_path / "home", tmp_path / "backups"
    backups.mkdir()

    def run_lines(verb):
        for line in re.findall(rf"^docker compose {verb} -T web (.+)$", page, re.MULTILINE):
            line = line.replace("/backups", str(backups))
            line = re.sub("^opac-search", f"{shlex.quote(sys.executable)} -m opac_search", line)
            subprocess.run(["sh", "-c", line], cwd=tmp_path, env=os.environ | {"OPAC_HOME": home}, check=True)

    with AdminCatalogue(home) as catalogue:
        add_records(catalogue, record("before"))
        run_lines("exec")
        add_records(catalogue, record("after"))
    run_lines("run --rm")
    with AdminCatalogue(home) as catalogue:
        assert [stored["id"] for stored in catalogue.export_records()] == ["before"]
        assert catalogue.status().problems == []


def test_folders_of_the_host_are_read_only():
    mounts = [mount for service in SERVICES.values() for mount in service["volumes"] if mount.startswith(".")]
    assert {mount.rsplit(":", 1)[1] for mount in mounts} == {"ro"}


def test_image_is_given_all_that_the_wheel_is_built_from():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    wheel = project["tool"]["hatch"]["build"]["targets"]["wheel"]
    needed = {
        "pyproject.toml",
        "constraints.txt",
        "LICENSE",
        project["project"]["readme"],
        *wheel["packages"],
        *wheel["force-include"],
    }
    copied = {
        name for line in instructions("COPY") if not line.startswith("--") for name in line.split()[:-1]
    }
    admitted = set(re.findall(r"^!(.+)$", (ROOT / ".dockerignore").read_text(encoding="utf-8"), re.MULTILINE))
    assert needed == copied == admitted
