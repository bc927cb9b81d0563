"""A client generated from the service's own description compiles, catches mistakes, and awards a tender."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).parents[2]
TOOLS = CHECKOUT / "node_modules"
MISTAKES = """
import type { components } from "./arcwise.js";
type Bid = components["schemas"]["Bid"];
// @ts-expect-error: a price is a number or its text
export const bid: Bid = { items: ["north"], price: true };
// @ts-expect-error: there is no such outcome
export const outcome: components["schemas"]["Result"]["outcome"] = "solved";
"""


@pytest.mark.parametrize("setup", ["embedded"], indirect=True)
def test_a_generated_client_awards_a_tender(api, tmp_path):
    if not TOOLS.exists():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("run `npm install` first")

    def run(*command):
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    (tmp_path / "node_modules").symlink_to(TOOLS)
    (tmp_path / "package.json").write_text('{"type": "module"}')
    (tmp_path / "openapi.json").write_bytes(api.call("GET", "/openapi.json").body)
    (tmp_path / "mistakes.ts").write_text(MISTAKES)
    shutil.copy(CHECKOUT / "client/typescript/auction.ts", tmp_path)
    run(TOOLS / ".bin/openapi-typescript", "openapi.json", "--output", "arcwise.ts", "--default-non-nullable=false")
    run(TOOLS / ".bin/tsc", "--strict", "--skipLibCheck", "--module", "nodenext", "auction.ts", "mistakes.ts")
    call = f"(await import('./auction.js')).buyFreight('http://127.0.0.1:{api.port}')"
    result = json.loads(run("node", "--input-type=module", "--eval", f"console.log(JSON.stringify(await {call}))"))
    assert (result["outcome"], result["objective"]) == ("optimal", 20.6)
    assert result["solution"]["winners"] == ["both"]
