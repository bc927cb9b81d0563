from dataclasses import replace

import pytest

from service.app import create_app
from service.context import Service


@pytest.fixture
def serve(request, settings, database):
    """The application, called directly, for tests that need no worker."""

    def serve(**changes):
        service = Service.assemble(replace(settings, **changes), database)
        request.addfinalizer(service.close)
        return create_app(service).test_client()

    return serve
