"""`arcwise minizinc`. The back end itself is `python -m arcwise.minizinc`, which MiniZinc starts."""

import hashlib
import json
import sys
from importlib.metadata import version
from pathlib import Path

import click

_HERE = Path(__file__).parent


@click.command("minizinc")
@click.argument("folder", required=False, type=click.Path(file_okay=False, path_type=Path))
def command(folder: Path | None) -> None:
    """Print the folder to put on MZN_SOLVER_PATH.

    MiniZinc's configuration and library for this installation are written there: to FOLDER, or else under your own
    settings. Then `minizinc --solver arcwise model.mzn data.dzn` works.
    """
    installation = hashlib.sha256(f"{sys.executable} {version('arcwise')}".encode()).hexdigest()[:12]
    folder = (folder or Path(click.get_app_dir("arcwise"), "minizinc", installation)).absolute()
    configuration = json.loads((_HERE / "arcwise.msc").read_text(encoding="utf-8"))
    # MiniZinc follows an executable's links, which would lead out of a virtual environment: hence `env`.
    # -P keeps a model's own folder, which may well hold a solver.py, off the import path.
    configuration |= {
        "version": version("arcwise"),
        "executable": ["/usr/bin/env", sys.executable, "-P", "-m", __name__],
    }
    files = {f"{configuration['mznlib']}/{path.name}": path.read_bytes() for path in _HERE.glob("library/*.mzn")}
    try:
        for name, content in (files | {"arcwise.msc": json.dumps(configuration, indent=2).encode()}).items():
            (path := folder / name).parent.mkdir(parents=True, exist_ok=True)
            if not path.exists() or path.read_bytes() != content:  # a running MiniZinc may be reading it
                path.write_bytes(content)
    except OSError as error:
        raise click.ClickException(f"Cannot write {folder}: {error.strerror}. Name another FOLDER.") from None
    click.echo(folder)
