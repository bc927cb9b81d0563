"""The compose file is checked statically: no test runs Docker."""

from dataclasses import fields
from pathlib import Path

import yaml

from arcwise.main import main
from service.settings import Settings, variable_of

ROOT = Path(__file__).parents[1]
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
SERVICES = COMPOSE["services"]


def test_only_the_api_is_published_and_only_on_loopback_behind_keys():
    assert {name: service["ports"] for name, service in SERVICES.items() if "ports" in service} == {
        "api": ["127.0.0.1:8000:8000"]
    }
    assert SERVICES["api"]["environment"]["ARCWISE_ACCESS"] == "keys"
    assert SERVICES["postgres"]["environment"]["POSTGRES_PASSWORD"].startswith("${POSTGRES_PASSWORD:?")
    assert all(
        COMPOSE["networks"][network]["internal"]
        for name in ("postgres", "redis")
        for network in SERVICES[name]["networks"]
    )


def test_every_service_is_checked_and_none_runs_as_root():
    assert "\nUSER 10001\n" in (ROOT / "Dockerfile").read_text()
    for service in SERVICES.values():
        assert service["healthcheck"]["test"]
        assert "build" in service or service["user"] in ("postgres", "redis")


def test_its_commands_and_settings_exist():
    known = {variable_of(field.name) for field in fields(Settings)}
    for service in (SERVICES["api"], SERVICES["worker"]):
        assert [file["path"] for file in service["env_file"]] == [".env"]
        name, *arguments = service["command"]
        assert main.get_command(None, name).make_context(name, arguments).params
        assert {variable for variable in service["environment"] if variable.startswith("ARCWISE_")} <= known
