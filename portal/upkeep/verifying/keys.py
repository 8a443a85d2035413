"""Checks that the site has the keys for what is stored. However much a wrong key affects, it is one fault."""

from billing import ledger
from billing.customers.models import Contract
from core import german
from portal.accounts import encryption

_NAMED = 5


def key_faults() -> list[str]:
    affected = []
    ways_out = []
    if count := ledger.unchecked().count():
        contracts = Contract.objects.filter(pk__in=ledger.unchecked().values("contract"))
        numbers = list(contracts.order_by("number").values_list("number", flat=True))
        affected.append(f"{german.counted(count, 'Buchung', 'Buchungen')} (Konto {_some(numbers)})")
        ways_out.append("„rekey --trust-unchecked“ signiert die Buchungen ungeprüft neu")
    if logins := encryption.locked_out():
        affected.append(f"dem zweiten Faktor von {_some([login.email for login in logins])}")
        ways_out.append("„reset_second_factor --unreadable“ setzt die zweiten Faktoren zurück")
    if not affected:
        return []
    return [
        f"Der Schlüssel dieser Installation (SECRET_KEY) passt nicht zu {' und zu '.join(affected)}. "
        "Wurde er gewechselt, tragen Sie den früheren in SECRET_KEY_FALLBACKS ein und führen Sie „rekey“ aus. "
        "Wurde er weder gewechselt noch eine alte Sicherung eingespielt, hat jemand die Datenbank verändert. "
        f"Nur wenn Sie das ausschließen können und den früheren Schlüssel nicht haben: {'; '.join(ways_out)}."
    ]


def _some(names: list[str]) -> str:
    if len(names) <= _NAMED:
        return german.listing(names)
    return f"{', '.join(names[: _NAMED - 1])} und {german.number(len(names) - _NAMED + 1)} weitere"
