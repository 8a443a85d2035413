from billing.dunning.models.reminders import CollectionCase, ContractHold, Handover, Reminder, Surcharge
from billing.dunning.models.terms import BaseRate, DunningSettings

__all__ = [
    "BaseRate",
    "CollectionCase",
    "ContractHold",
    "DunningSettings",
    "Handover",
    "Reminder",
    "Surcharge",
]
