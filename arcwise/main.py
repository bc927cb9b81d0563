"""The `arcwise` command. Each subcommand is imported only when it is named, so that `solve` loads no web stack."""

from importlib import import_module

import click

from service.settings import BadSetting, Settings

COMMANDS = (
    "serve",
    "worker",
    "solve",
    "read",
    "template",
    "study",
    "compare",
    "check",
    "minizinc",
    "keys",
    "migrate",
    "backup",
)
"""Each is a module of this package with a click command called `command`."""


class LazyGroup(click.Group):
    def list_commands(self, context: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, context: click.Context, name: str) -> click.Command | None:
        return import_module(f"arcwise.{name}").command if name in COMMANDS else None


@click.group(cls=LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="arcwise")
def main() -> None:
    """Solve constraint problems, auctions and schedules, here or as a service."""
    try:
        Settings.from_environment()
    except BadSetting as error:
        raise click.UsageError(str(error)) from None
