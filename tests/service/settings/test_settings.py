import pytest

from service.settings import BadSetting, Settings
from service.settings.callback_hosts import CallbackRefused, Destination, destination_of

ALLOWED = ("hooks.example", "*.apps.example", "127.0.0.1:9000", "[::1]")


def test_variables_are_read_by_their_types():
    given = {"ARCWISE_LEASE_SECONDS": "2.5", "ARCWISE_WEBHOOK_ALLOW": "A.example, b.example", "ARCWISE_BROKER_URL": ""}
    assert Settings.from_environment(given) == Settings(lease_seconds=2.5, webhook_allow=("a.example", "b.example"))


@pytest.mark.parametrize(
    ("variable", "text"),
    [
        ("ARCWISE_LEASE_SECONDS", "0"),
        ("ARCWISE_LEASE_SECONDS", "nan"),
        ("ARCWISE_MEMORY_LIMIT_MB", "2GB"),
        ("ARCWISE_MAX_VARIABLES", "many"),
        ("ARCWISE_ACCESS", "anyone"),
        ("ARCWISE_ACESS", "keys"),
        ("ARCWISE_MAX_PROOF_MB", "lots"),
        ("ARCWISE_MAX_READ_SECONDS", "1e300"),
        ("ARCWISE_WEBHOOK_ALLOW", "https://hooks.example/done"),
        ("ARCWISE_ALLOWED_HOSTS", "solver.example:8000"),
        ("ARCWISE_BROKER_URL", "localhost:6379"),
        ("ARCWISE_DATABASE_URL", "mysql://localhost/arcwise"),
        ("ARCWISE_PATH_PREFIX", "//solver.example"),
    ],
)
def test_a_bad_value_is_refused_by_name(variable, text):
    with pytest.raises(BadSetting, match=variable):
        Settings.from_environment({variable: text})


@pytest.mark.parametrize(
    ("url", "destination"),
    [
        ("https://HOOKS.example", (True, "hooks.example", 443, "/")),
        ("http://a.b.apps.example:81?x=@1", (False, "a.b.apps.example", 81, "/?x=@1")),
        ("http://127.0.0.1:9000/done", (False, "127.0.0.1", 9000, "/done")),
        ("http://[::1]:9000/", (False, "::1", 9000, "/")),
    ],
)
def test_an_allowed_callback_leads_where_it_says(url, destination):
    assert destination_of(url, ALLOWED) == Destination(*destination)


@pytest.mark.parametrize(
    "url",
    [
        "http://127.0.0.1:9001/",
        "http://hooks.example.other.example/",
        "http://otherapps.example/",
        "http://hooks.example@other.example/",
        "http://other.example\\@hooks.example/",
        "http://other.example#.apps.example",
        "http://hooks.example/a\r\nHost: other.example",
        "http://hooks.example:70000/",
        "ftp://hooks.example/",
    ],
)
def test_any_other_callback_is_refused(url):
    with pytest.raises(CallbackRefused):
        destination_of(url, ALLOWED)
