"""The acceptance cases and public instances that lie beside the checkout, where there are any."""

import json
import runpy
from pathlib import Path

import pytest

SHARED = Path(__file__).parents[3] / "shared"
CASES = sorted(SHARED.glob("cases/*.json"))

pytestmark = pytest.mark.skipif(not SHARED.is_dir(), reason="the acceptance cases are not beside the checkout")


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_every_case_of_a_file_passes(api, path):
    runner = runpy.run_path(str(SHARED / "run_cases.py"))
    passed, failed = runner["run_file"](runner["Api"](f"http://127.0.0.1:{api.port}"), path)
    assert (passed, failed) == (len(json.loads(path.read_text())), 0)


def solve_file(api, file, **options):
    stored = api.call("POST", "/v1/problems", (SHARED / "data" / file).read_bytes()).json
    result = api.run({"problem_id": stored["id"], "options": options})["result"]
    return result["outcome"], result["objective"]


def test_a_public_job_shop_gives_its_published_optimum(api):
    assert solve_file(api, "jobshop/la01") == ("optimal", 666)


def test_two_engines_prove_one_optimum_of_a_public_auction(api):
    auto, cpsat = (
        solve_file(api, "auction/cats_L3_3atom-100-100-0000.txt", algorithm=name) for name in ("auto", "cpsat")
    )
    assert auto == cpsat == ("optimal", auto[1])
