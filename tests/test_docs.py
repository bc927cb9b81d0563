"""The manual's links lead somewhere, and its examples run, against one server.

A block after "Save this as `NAME`" is a file for the commands of its page. In a `console` block, the lines between the
commands must appear in their output, where `...` stands for any text.
"""

import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from click.testing import CliRunner

import solver
from arcwise.main import main
from solver import formats
from solver.checker.proof import check_proof
from solver.model import plugins
from solver.problems.kinds import load_problem

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "client" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
SAVED = re.compile(r"Save this as `([^`]+)`.*?^```\w+\n(.*?)^```", re.DOTALL | re.MULTILINE)
# Installing, serving, benchmarks and backups are left to the tests of those things.
RUNS_HERE = re.compile(r"(\w+=\$\()?curl |arcwise (?!serve|worker)")
CURL = 'set -eo pipefail; curl() { command curl --silent --show-error --fail-with-body --noproxy "*" "$@"; }\n'
PROBLEMS = [
    pytest.param(text, id=f"{page.stem}-{number}")
    for page in PAGES
    for number, (language, text) in enumerate(BLOCK.findall(page.read_text()))
    if language == "csv" or (re.match(r'\{\s*"kind"', text) and "..." not in text)
]


def name_of(page):
    return str(page.relative_to(ROOT))


def has_something_to_run(page):
    return any(
        language in ("python", "console") or (language == "sh" and any(map(RUNS_HERE.match, block.splitlines())))
        for language, block in BLOCK.findall(page.read_text())
    )


def anchors_in(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_to_files_and_headings(page):
    prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text()))
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)", prose):
        target = page.parent / path if path else page
        assert target.exists() and (not anchor or anchor in anchors_in(target)), f"{path}#{anchor}"


@pytest.mark.parametrize("text", PROBLEMS)
def test_a_problem_in_the_manual_gets_an_answer(text):
    assert solver.solve(formats.read(text.encode()))["outcome"] != "unknown"


@pytest.mark.parametrize("method", ["prices", "colours"])
def test_a_certificate_in_the_manual_holds(method):
    problem = BLOCK.search((ROOT / "docs" / "auctions.md").read_text())[2]
    blocks = BLOCK.findall((ROOT / "docs" / "auction-certificates.md").read_text())
    [lines] = [text.splitlines() for _, text in blocks if f'"method": "{method}"' in text]
    assert check_proof(load_problem(formats.read(problem.encode())), lines).endswith("revenue 15 is optimal")


@pytest.mark.parametrize("setup", ["embedded"], indirect=True)
@pytest.mark.parametrize("page", list(filter(has_something_to_run, PAGES)), ids=name_of)
def test_the_commands_and_programs_run(page, deployment, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(plugins, "_registered", {})
    monkeypatch.setattr("service.logs.configure", lambda _: None)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    text, names = page.read_text().replace("127.0.0.1:8000", f"127.0.0.1:{deployment.port}"), {}
    for name, content in SAVED.findall(text):
        (tmp_path / name).write_text(content)
    for language, block in BLOCK.findall(text):
        if language == "python":
            exec(block, names)
        elif language == "sh":
            output_of([line for line in block.splitlines() if RUNS_HERE.match(line)])
        elif language == "console":
            output = " ".join(output_of(re.findall(r"^\$ (.*)", block, re.MULTILINE)).split())
            for line in re.findall(r"^(?!\$ ).+", block, re.MULTILINE):
                assert re.search(".*".join(map(re.escape, " ".join(line.split()).split("..."))), output)


def output_of(lines):
    """`arcwise` runs in this process, which saves its start. The other lines run after it, in one shell."""
    output = ""
    for line in lines:
        if line.startswith("arcwise"):
            runner = CliRunner(env={"ARCWISE_DATA_DIR": ".arcwise", "ARCWISE_DATABASE_URL": ""})
            outcome = runner.invoke(main, shlex.split(line, comments=True)[1:], catch_exceptions=False)
            assert outcome.exit_code == 0, outcome.output
            output += outcome.output
    if script := "\n".join(line for line in lines if not line.startswith("arcwise")):
        if not (shutil.which("curl") and shutil.which("jq")):
            (pytest.fail if os.environ.get("CI") else pytest.skip)("curl and jq are not installed")
        shell = subprocess.run(["bash", "-c", CURL + script], capture_output=True, text=True, timeout=120)
        assert shell.returncode == 0, shell.stdout + shell.stderr
        assert not re.search(r'"status": ?"failed"', shell.stdout)
        output += shell.stdout
    return output
