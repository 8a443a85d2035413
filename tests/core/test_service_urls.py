import environ
import pytest

from portal.service_urls import with_password_escaped


@pytest.mark.parametrize("password", ["a/b", "a#b", "a?b", "12/x#y", "a@b/c", "[a]:b", "/"])
def test_a_password_arrives_as_it_was_typed(password):
    database = environ.Env.db_url_config(with_password_escaped(f"postgres://wk:{password}@db.example:5433/bills"))
    assert [database[key] for key in ("USER", "PASSWORD", "HOST", "PORT")] == ["wk", password, "db.example", 5433]
    mail = environ.Env.email_url_config(with_password_escaped(f"smtp+tls://a@b.example:{password}@mail.example:587"))
    assert (mail["EMAIL_HOST_USER"], mail["EMAIL_HOST_PASSWORD"]) == ("a@b.example", password)


@pytest.mark.parametrize(
    "url",
    [
        "",
        "postgres://wk:a%2Fb@db.example/bills",
        "postgres://db.example:5432/bills?user=wk@example.org",
        "postgres://wk:secret@db.example/bills?application_name=a@b",
        "postgres:///bills?host=/run/postgresql",
        "redis://:secret@localhost:6379/0",
    ],
)
def test_a_valid_address_stays_as_it_is(url):
    assert with_password_escaped(url) == url
