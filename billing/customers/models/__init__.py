from billing.customers.models.alerts import Alert
from billing.customers.models.contracts import (
    AgreedPrice,
    Contract,
    ContractOption,
    ContractTerms,
    Objection,
    ends_after_start,
)
from billing.customers.models.facts import NetworkYear
from billing.customers.models.mandates import Mandate, RefundAccount
from billing.customers.models.parties import Address, Customer, Network, SupplyPoint
from billing.customers.models.utility import Utility

__all__ = [
    "Address",
    "AgreedPrice",
    "Alert",
    "Contract",
    "ContractOption",
    "ContractTerms",
    "Customer",
    "Mandate",
    "Network",
    "NetworkYear",
    "Objection",
    "RefundAccount",
    "SupplyPoint",
    "Utility",
    "ends_after_start",
]
