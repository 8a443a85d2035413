from billing.customers.models.alerts import Alert
from billing.customers.models.comparison import TypicalUse, UserCategory
from billing.customers.models.contracts import (
    AgreedPrice,
    Contract,
    ContractOption,
    ContractTerms,
    FormerSheet,
    Objection,
    ever_on,
)
from billing.customers.models.disclosures import Co2Price, Contact, Levy
from billing.customers.models.facts import MixShare, NetworkYear, mix_fault
from billing.customers.models.look import Look
from billing.customers.models.mandates import Mandate, RefundAccount
from billing.customers.models.parties import Address, Customer, Network, SupplyPoint
from billing.customers.models.shared import Singleton, ends_after_start
from billing.customers.models.utility import Utility
from billing.customers.models.weather import DegreeDays, WeatherStation

__all__ = [
    "Address",
    "AgreedPrice",
    "Alert",
    "Co2Price",
    "Contact",
    "Contract",
    "ContractOption",
    "ContractTerms",
    "Customer",
    "DegreeDays",
    "FormerSheet",
    "Levy",
    "Look",
    "Mandate",
    "MixShare",
    "Network",
    "NetworkYear",
    "Objection",
    "RefundAccount",
    "Singleton",
    "SupplyPoint",
    "TypicalUse",
    "UserCategory",
    "Utility",
    "WeatherStation",
    "ends_after_start",
    "ever_on",
    "mix_fault",
]
