"""The only way to a contract's account. Callers write `from billing import ledger` and use the names below.

Django imports this package before it loads any model, so each name is imported when it is first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from billing.ledger.account import BEGINNING, Account, NotLoaded
    from billing.ledger.checks import allocation_faults, entry_faults, faults
    from billing.ledger.instalment_states import InstalmentState, instalments_of, next_instalment
    from billing.ledger.instalments import (
        add_plan,
        fill_instalment_gaps,
        instalment_name,
        next_plan,
        post_instalments,
        void_instalments,
    )
    from billing.ledger.items import HANDED_OVER, Item, Receipt
    from billing.ledger.loading import load_entries
    from billing.ledger.notices import Notices, Reminded, Wait, notice_sources
    from billing.ledger.payment_plans import Part, PaymentPlan, plan_sources
    from billing.ledger.payments import (
        cost_reviews,
        pay_out,
        receive,
        record_payment,
        record_refund,
        reversal_guards,
        reverse_entry,
        review_costs,
    )
    from billing.ledger.picks import (
        claims_in_arrears,
        current_plans,
        with_arrears,
        with_claims,
        with_credit,
        with_instalments_due,
    )
    from billing.ledger.plans import planned
    from billing.ledger.signing import sign_again, signed_note, unchecked, with_former_key
    from billing.ledger.standing import Claim, Standing, Status, purpose, standing_of, standings
    from billing.ledger.store import catch_up, edit, history, lock, read, read_one, save
    from billing.ledger.terms import Terms

__all__ = [
    "BEGINNING",
    "HANDED_OVER",
    "Account",
    "Claim",
    "InstalmentState",
    "Item",
    "NotLoaded",
    "Notices",
    "Part",
    "PaymentPlan",
    "Receipt",
    "Reminded",
    "Standing",
    "Status",
    "Terms",
    "Wait",
    "add_plan",
    "allocation_faults",
    "catch_up",
    "claims_in_arrears",
    "cost_reviews",
    "current_plans",
    "edit",
    "entry_faults",
    "faults",
    "fill_instalment_gaps",
    "history",
    "instalment_name",
    "instalments_of",
    "load_entries",
    "lock",
    "next_instalment",
    "next_plan",
    "notice_sources",
    "pay_out",
    "plan_sources",
    "planned",
    "post_instalments",
    "purpose",
    "read",
    "read_one",
    "receive",
    "record_payment",
    "record_refund",
    "reversal_guards",
    "reverse_entry",
    "review_costs",
    "save",
    "sign_again",
    "signed_note",
    "standing_of",
    "standings",
    "unchecked",
    "void_instalments",
    "with_arrears",
    "with_claims",
    "with_credit",
    "with_former_key",
    "with_instalments_due",
]
_MODULES = (
    "account",
    "checks",
    "instalment_states",
    "instalments",
    "items",
    "loading",
    "notices",
    "payments",
    "payment_plans",
    "plans",
    "picks",
    "signing",
    "standing",
    "store",
    "terms",
)


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"The ledger exports no {name}.")
    modules = (import_module(f"{__name__}.{module}") for module in _MODULES)
    globals()[name] = next(getattr(module, name) for module in modules if hasattr(module, name))
    return globals()[name]
