"""What a token may be used for. The names are public, and stay."""

from dataclasses import dataclass

from portal.accounts.models import User


@dataclass(frozen=True, slots=True)
class Scope:
    name: str
    label: str
    permissions: tuple[str, ...] = ()
    """What staff need for it. Without any, it is not for staff."""
    for_customers: bool = False


CUSTOMERS_READ = Scope("customers:read", "Kunden lesen", ("customers.view_customer",))
CUSTOMERS_WRITE = Scope(
    "customers:write", "Kunden anlegen und ändern", ("customers.add_customer", "customers.change_customer")
)
CONTRACTS_READ = Scope("contracts:read", "Verträge lesen", ("customers.view_contract",), True)
CONTRACTS_WRITE = Scope(
    "contracts:write", "Verträge anlegen und ändern", ("customers.add_contract", "customers.change_contract")
)
ACCOUNTS_READ = Scope("accounts:read", "Kontostand, Abschläge und Prognose lesen", ("ledger.view_entry",), True)
BILLS_READ = Scope("bills:read", "Rechnungen lesen", ("invoices.view_bill",), True)
DOCUMENTS_READ = Scope("documents:read", "Dokumente herunterladen", ("documents.view_document",), True)
READINGS_READ = Scope("readings:read", "Zählerstände lesen", ("metering.view_reading",), True)
READINGS_REPORT = Scope("readings:report", "Zählerstände melden", (), True)
READINGS_WRITE = Scope("readings:write", "Zählerstände einlesen", ("metering.add_reading",))
INSTALMENTS_WRITE = Scope("instalments:write", "Abschlag ändern", (), True)
RUNS_READ = Scope("runs:read", "Abrechnungsläufe lesen", ("invoices.view_billrun",))
RUNS_WRITE = Scope("runs:write", "Abrechnungsläufe starten", ("invoices.add_billrun",))

SCOPES = (
    CUSTOMERS_READ, CUSTOMERS_WRITE, CONTRACTS_READ, CONTRACTS_WRITE, ACCOUNTS_READ, BILLS_READ, DOCUMENTS_READ,
    READINGS_READ, READINGS_REPORT, READINGS_WRITE, INSTALMENTS_WRITE, RUNS_READ, RUNS_WRITE,
)  # fmt: skip


def grantable(owner: User, *, for_staff: bool) -> list[Scope]:
    if not owner.is_active:
        return []
    if not for_staff:
        return [scope for scope in SCOPES if scope.for_customers]
    return [scope for scope in SCOPES if owner.is_staff and scope.permissions and owner.has_perms(scope.permissions)]
