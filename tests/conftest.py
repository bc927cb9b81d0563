"""Fixtures for tests of the service, which run on both set-ups. Solver tests use none of them."""

import os
from contextlib import closing
from functools import cache, partial

import pytest

from benchmarks.harness.deployment import Deployment
from benchmarks.harness.receiver import Receiver
from benchmarks.harness.servers import Postgres, Redis, program, servers_installed
from service.settings import Settings
from service.store.database import Database
from service.store.migrate import migrate


@pytest.fixture(scope="session")
def postgres():
    if not servers_installed():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("PostgreSQL and Redis are not installed")
    with closing(Postgres(durable=False)) as server:
        yield server


@pytest.fixture(params=["embedded", "postgres"])
def setup(request):
    return request.param


def make_deployment(request, setup, folder, **settings):
    """With a database and a broker of its own, for as long as the fixture that asked."""
    servers = (request.getfixturevalue("postgres"), Redis()) if setup == "postgres" else (None, None)
    if servers[1]:
        request.addfinalizer(servers[1].close)
    deployment = Deployment(folder, *servers, **settings)
    request.addfinalizer(deployment.__exit__)
    return deployment


@pytest.fixture
def deploy(request, setup, tmp_path):
    """For a test that needs its own settings, or breaks things."""
    return partial(make_deployment, request, setup, tmp_path)


@pytest.fixture(scope="session")
def receiver():
    """The only place that the shared deployment may call back."""
    with Receiver() as receiver:
        yield receiver


@pytest.fixture(scope="session")
def shared_deployment_of(request, receiver, tmp_path_factory):
    """Each set-up starts once. A fixture with the set-up as its parameter would start anew whenever that changed."""
    settings = {"webhook_allow": f"127.0.0.1:{receiver.server_port}", "max_body_mb": 4, "max_waiting_clients": 8}
    return cache(lambda setup: make_deployment(request, setup, tmp_path_factory.mktemp(setup), **settings).start(2))


@pytest.fixture
def deployment(shared_deployment_of, setup):
    """Shared by the tests that leave the service as they found it."""
    return shared_deployment_of(setup)


@pytest.fixture
def api(deployment):
    return deployment.client


@pytest.fixture
def settings(request, setup, tmp_path):
    url = request.getfixturevalue("postgres").new_database() if setup == "postgres" else ""
    return Settings(data_dir=str(tmp_path), database_url=url)


@pytest.fixture
def database(settings):
    with closing(Database(settings)) as database:
        migrate(database)
        yield database


def require(name):
    """The path of a program that `.ci/run` installs."""
    return program(name) or (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
