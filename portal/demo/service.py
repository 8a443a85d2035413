"""Two requests that wait for staff."""

from datetime import date, timedelta

from billing.customers.models import Contract
from billing.service import instalments, wishes
from core.money import ZERO, rounded
from core.periods import DAY, add_months


def file_requests(today: date) -> None:
    saver, mover = (Contract.objects.get(customer__name=name) for name in ("Berta Beispiel", "Dora Demo"))
    amount = ZERO + rounded(saver.plans.latest("pk").amount / 2, 0)
    reason = "Dach und Fenster sind seit dem Sommer neu, und die Kinder sind ausgezogen."
    instalments.change_instalment(saver, amount=amount, reason=reason, on=today - timedelta(days=2))
    address = {
        "street": "Probeweg",
        "house_number": "7",
        "postcode": "86998",
        "town": "Beispielhausen",
        "country": "DE",
    }
    wishes.report_move(
        mover, last_day=add_months(today.replace(day=1), 3) - DAY, address=address, successor="Familie Fabel",
        message="Das Haus ist verkauft. Die Kündigung kommt per Post.", on=today - DAY,
    )  # fmt: skip
