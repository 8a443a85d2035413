"""The addresses of database, broker and mail server, as people write them."""

import re
from urllib.parse import quote

_WITH_PASSWORD = re.compile(r"(?P<login>[\w+.-]+://[^:/?#]*:)(?P<password>.*)(?P<rest>@[^@]*)", re.DOTALL)
_PORT_AND_QUERY = re.compile(r"\d+(/[^?]*)?\?.*=.*")


def with_password_escaped(url: str) -> str:
    """Escapes the characters that would end a password early. What is escaped already stays as it is."""
    match = _WITH_PASSWORD.fullmatch(url)
    if not match or _PORT_AND_QUERY.fullmatch(match["password"]) or "?" in match["password"].partition("@")[2]:
        return url  # There is no password, or the last "@" stands in the query.
    return (
        match["login"] + re.sub(r"[/?#\[\]]", lambda found: quote(found[0], safe=""), match["password"]) + match["rest"]
    )
