"""What a kind of document is, and which kinds there are.

A kind is one `DocumentKind`, assigned to a name in the module that holds its content class, and one template.
Nothing has to register it: `declared` finds it there.
"""

import pkgutil
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from enum import IntEnum
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any, Protocol, Self

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured

from billing.documents.letters import Head
from core.errors import Refusal
from core.models import take_numbers

if TYPE_CHECKING:
    from billing.documents.models import Document


class Content(Protocol):
    """All that a letter shows: a `letters.Stored` with a head."""

    @property
    def head(self) -> Head: ...

    def stored(self) -> dict[str, Any]: ...

    @classmethod
    def model_validate(cls, obj: Any) -> Self: ...


class Retention(IntEnum):
    """The years for which a document must be kept (§ 147 (3) AO)."""

    LETTER = 6
    VOUCHER = 8


@dataclass(frozen=True, kw_only=True)
class DocumentKind[C: Content]:
    key: str
    """It is stored in `Document.kind`, shown by the API and names the template, so it never changes."""
    name: str
    """In German."""
    series: str
    """What its numbers start with, like the R of R-2026-000001."""
    content: type[C]
    context: Callable[[C], dict[str, Any]] | None = None
    """What the template needs besides `document`, `head` and the content, which is `letter`."""
    xml: Callable[[C, bool], bytes] | None = None
    """Writes the e-invoice, as XRechnung if the second argument is true. A kind that has one is an invoice."""
    paper_only: Callable[[Document], dict[str, Any]] | None = None
    """Gives the template a secret that only the print file shows. Such a letter always goes by post."""
    sets_term: bool = True
    """Sending it late costs the customer time, so the outbox watches the day."""
    payable: bool = False
    """A payment that quotes its number is meant for the claim of that number."""
    retention: Retention = Retention.LETTER
    impersonal: tuple[str, ...] = ()
    """Keys of the content that hold nothing of a person, and that erasure must leave as they are."""

    @property
    def template(self) -> str:
        return f"letters/{self.key}.html"

    def take_numbers(self, on: date, count: int) -> list[str]:
        """Takes the next numbers of its series. The counter stays locked until the caller's transaction ends."""
        return take_numbers(self.series, on.year, count)

    def read(self, stored: dict[str, Any]) -> C:
        """Opens a document's content."""
        return self.content.model_validate(stored)

    def template_context(self, stored: dict[str, Any]) -> dict[str, Any]:
        """Returns what the template shows of a document's content."""
        content = self.read(stored)
        more = self.context(content) if self.context else {}
        return {"letter": content, "head": content.head, **more}


class UnknownKind(Refusal):
    def __init__(self, reference: str, key: str) -> None:
        super().__init__(
            f"Das Dokument {reference} lässt sich nicht erzeugen: Diese Version des Programms kennt seine Art "
            f"„{key}“ nicht. Vermutlich stammt es aus einer neueren Version."
        )


@cache
def declared() -> Mapping[str, DocumentKind[Any]]:
    """Returns every kind in the packages of `DOCUMENT_KIND_PACKAGES`, by its key."""
    modules = [module for package in settings.DOCUMENT_KIND_PACKAGES for module in _modules(package)]
    return by_key(value for module in modules for value in vars(module).values() if isinstance(value, DocumentKind))


def _modules(package_name: str) -> Iterator[ModuleType]:
    """Imports the modules of a package. This app declares no kind, and its PDF library is slow to load."""
    package = import_module(package_name)
    yield package
    for found in pkgutil.iter_modules(package.__path__, f"{package_name}."):
        if found.name == __package__ or found.name.endswith(".migrations"):
            continue
        if found.ispkg:
            yield from _modules(found.name)
        else:
            yield import_module(found.name)


def by_key(kinds: Iterable[DocumentKind[Any]]) -> dict[str, DocumentKind[Any]]:
    """Indexes the kinds in the order of their names. No two may share a key or a series."""
    distinct = sorted(set(kinds), key=lambda kind: kind.name)
    for attribute in ("key", "series"):
        owners: dict[str, DocumentKind[Any]] = {}
        for kind in distinct:
            value = getattr(kind, attribute)
            first = owners.setdefault(value, kind)
            if first is not kind:
                raise ImproperlyConfigured(f"{first.name} and {kind.name} share the {attribute} {value!r}.")
    return {kind.key: kind for kind in distinct}


def find(key: str) -> DocumentKind[Any] | None:
    """Returns the kind of that key. A database that a newer release has written to may hold others."""
    return declared().get(key)


def invoice_keys() -> list[str]:
    return [kind.key for kind in declared().values() if kind.xml]


def payable_keys() -> list[str]:
    return [kind.key for kind in declared().values() if kind.payable]


def keys_expired_after(years: int) -> list[str]:
    """Returns the keys of the kinds that need not be kept for longer than that."""
    return [kind.key for kind in declared().values() if kind.retention <= years]
