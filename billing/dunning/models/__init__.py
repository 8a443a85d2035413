from billing.dunning.models.deferrals import Deferral
from billing.dunning.models.disconnections import Disconnection
from billing.dunning.models.reminders import CollectionCase, ContractHold, Handover, Reminder, Surcharge
from billing.dunning.models.terms import BaseRate, DunningSettings

__all__ = [
    "BaseRate",
    "CollectionCase",
    "ContractHold",
    "Deferral",
    "Disconnection",
    "DunningSettings",
    "Handover",
    "Reminder",
    "Surcharge",
]
