"""A ring goes through each kind of broker, and through none that cannot prove its name."""

import os
import ssl
import subprocess
from contextlib import closing

import pytest
from kombu.exceptions import OperationalError

from benchmarks.harness.client import Client
from benchmarks.harness.deployment import Deployment, Process
from benchmarks.harness.requests import tiny
from benchmarks.harness.servers import Redis, Server, eventually, spare_port
from service.settings import BadSetting, Settings
from service.settings.broker import WORK_TASK, celery_app
from tests.conftest import require
from tests.manual import command_in_manual


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    """Self-signed, and for the name localhost only."""
    file = tmp_path_factory.mktemp("tls") / "localhost.pem"
    make = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost -addext"
    command = [
        require("openssl"),
        *make.split(),
        "subjectAltName=DNS:localhost",
        "-out",
        file,
        "-keyout",
        f"{file}.key",
    ]
    subprocess.run(command, check=True, capture_output=True)
    return file


def rings(url):
    with celery_app(Settings(broker_url=url)) as app, app.connection_for_write() as connection:
        app.send_task(WORK_TASK, queue="probe", connection=connection, ignore_result=True)
        return connection.default_channel.basic_get("probe", no_ack=True).headers["task"] == WORK_TASK


def check_verified(scheme, port, certificate):
    assert rings(f"{scheme}://localhost:{port}/?ssl_ca_certs={certificate}")
    for url in (f"{scheme}://localhost:{port}/", f"{scheme}://127.0.0.1:{port}/?ssl_ca_certs={certificate}"):
        with pytest.raises((OperationalError, ssl.SSLError), match="certificate verify failed"):
            rings(url)


def test_redis_over_tls_must_prove_its_name(certificate):
    require("redis-server")
    port, files = spare_port(), ("--tls-cert-file", certificate, "--tls-key-file", f"{certificate}.key")
    with closing(Redis("--tls-port", port, "--tls-auth-clients", "no", *files)):
        check_verified("rediss", port, certificate)


@pytest.mark.parametrize("query", ["ssl_cert_reqs=none", "ssl_ca_certs=/nowhere"])
def test_a_url_that_could_not_verify_is_refused(query):
    with pytest.raises(BadSetting, match="ssl_ca_certs"):
        celery_app(Settings(broker_url=f"rediss://localhost/0?{query}"))


def test_sentinels_lead_to_their_master(tmp_path):
    sentinel, port, configuration = require("redis-sentinel"), spare_port(), tmp_path / "sentinel.conf"
    with closing(Redis()) as master:
        configuration.write_text(f"bind 127.0.0.1\nport {port}\nsentinel monitor jobs 127.0.0.1 {master.port} 1\n")
        with closing(Server(port, sentinel, configuration, cwd=tmp_path)):
            assert rings(f"sentinel://127.0.0.1:{spare_port()}/0;sentinel://127.0.0.1:{port}/0?master_name=jobs")


def test_rabbitmq_wakes_a_worker_and_must_prove_its_name(tmp_path, certificate):
    port, tls_port, names_port, metrics_port = (spare_port() for _ in range(4))
    (tmp_path / "rabbitmq.conf").write_text(
        f"listeners.tcp.1 = 127.0.0.1:{port}\nlisteners.ssl.1 = 127.0.0.1:{tls_port}\n"
        f"ssl_options.certfile = {certificate}\nssl_options.keyfile = {certificate}.key\n"
        "distribution.listener.interface = 127.0.0.1\n"
    )
    files = {"CONFIG_FILE": "rabbitmq.conf", "MNESIA_BASE": "data", "LOG_BASE": "log", "ENABLED_PLUGINS_FILE": "none"}
    variables = {f"RABBITMQ_{name}": str(tmp_path / file) for name, file in files.items()}
    variables |= {"RABBITMQ_NODENAME": f"arcwise{port}@localhost", "RABBITMQ_DIST_PORT": str(spare_port())}
    variables |= {
        "PATH": os.environ["PATH"],
        "HOME": str(tmp_path),
        "ERL_EPMD_PORT": str(names_port),
        "LANG": "C.UTF-8",
    }
    rabbitmq = require("rabbitmq-server")
    with (
        closing(Server(names_port, "epmd", "-port", names_port, "-address", "127.0.0.1")),
        closing(Server(tls_port, rabbitmq, env=variables, cwd=tmp_path)),
        Deployment(tmp_path / "arcwise", broker_url=f"amqp://127.0.0.1:{port}//") as deployment,
    ):
        worker = Process(deployment, *command_in_manual("arcwise worker")[1:], "--metrics-port", str(metrics_port))
        api = deployment.start(workers=0).client
        check_verified("amqps", tls_port, certificate)
        eventually(lambda: api.run(tiny() | {"queue": "big"}) and Client(metrics_port).metric("arcwise_rings_total"))
        assert worker.terminate() == 0
