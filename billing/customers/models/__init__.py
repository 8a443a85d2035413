from billing.customers.models.contracts import AgreedPrice, Contract, ContractOption, ContractTerms, ends_after_start
from billing.customers.models.parties import Address, Customer, Mandate, Network, SupplyPoint
from billing.customers.models.utility import Utility

__all__ = [
    "Address",
    "AgreedPrice",
    "Contract",
    "ContractOption",
    "ContractTerms",
    "Customer",
    "Mandate",
    "Network",
    "SupplyPoint",
    "Utility",
    "ends_after_start",
]
