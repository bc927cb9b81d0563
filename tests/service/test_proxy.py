"""The manual's nginx configuration, as it is written."""

import re
from contextlib import closing
from urllib.parse import urljoin

import pytest

from benchmarks.harness.client import Client
from benchmarks.harness.requests import queens
from benchmarks.harness.servers import Server, spare_port
from tests.conftest import require
from tests.manual import block_in_manual

TEMPORARY = "".join(f"{use}_temp_path {use};" for use in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))


@pytest.mark.parametrize("setup", ["embedded"], indirect=True)
def test_under_a_prefix_every_link_stays_inside_it(deployment, tmp_path):
    port, location = spare_port(), block_in_manual("nginx").replace(":8000", f":{deployment.port}")
    (tmp_path / "nginx.conf").write_text(
        "daemon off; master_process off; pid pid; events {}"
        f"http {{ access_log off; {TEMPORARY} server {{ listen 127.0.0.1:{port}; {location} }} }}"
    )
    with closing(Server(port, require("nginx"), "-p", tmp_path, "-c", "nginx.conf", "-e", "stderr")):
        proxy = Client(port)
        posted = proxy.call("POST", "/solver/v1/jobs?wait=60", queens(3, "solve"))
        listed = proxy.get("/solver/v1/jobs?limit=1")["jobs"][0]
        stored = proxy.call("POST", "/solver/v1/problems", b" " * 2_000_000 + b'{"kind": "csp", "variables": {}}')
        docs = urljoin("/solver/docs", proxy.call("GET", "/solver/docs").headers["Location"])
        page = proxy.call("GET", docs).body.decode()
        assets = re.findall(r'(?:src|href)="([^"]+)"|"url": "([^"]+)"', page)
        links = [reply.headers["Location"] for reply in (posted, stored)]
        links += [job["result"]["proof_url"] for job in (posted.json, listed)]
        links += [urljoin(docs, "".join(asset)) for asset in assets]
        assert "/solver/openapi.json" in links and len(assets) > 3
        assert [
            link for link in links if not link.startswith("/solver/") or proxy.call("GET", link).status != 200
        ] == []
        assert proxy.get("/solver/openapi.json")["servers"] == [{"url": "/solver"}]
