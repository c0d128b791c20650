"""The shipped tree nodes, installed as phm_bt_behaviours."""

from .ask_for_service import AskForService
from .battery_at_least import BatteryAtLeast
from .charge_covers_task import ChargeCoversTask
from .choose_route import ChooseRoute
from .drive_route import DriveRoute
from .follow_route import FollowRoute
from .health_data_fresh import HealthDataFresh
from .next_task import NextTask
from .no_part_failed import NoPartFailed
from .no_service_due import NoServiceDue
from .plan_cheapest import PlanCheapest
from .plan_safest_route import PlanSafestRoute
from .potc_at_least import PotcAtLeast
from .reduce_payload import ReducePayload
from .reduce_speed import ReduceSpeed
from .refuse_task import RefuseTask
from .reliability_at_least import ReliabilityAtLeast
from .restore_payload import RestorePayload
from .restore_speed import RestoreSpeed
from .return_to_base import ReturnToBase
from .rul_at_least import RulAtLeast
from .set_prices import SetPrices
from .wait_for_maintenance import WaitForMaintenance
from .worth_finishing import WorthFinishing

__all__ = [
    "AskForService",
    "BatteryAtLeast",
    "ChargeCoversTask",
    "ChooseRoute",
    "DriveRoute",
    "FollowRoute",
    "HealthDataFresh",
    "NextTask",
    "NoPartFailed",
    "NoServiceDue",
    "PlanCheapest",
    "PlanSafestRoute",
    "PotcAtLeast",
    "ReducePayload",
    "ReduceSpeed",
    "RefuseTask",
    "ReliabilityAtLeast",
    "RestorePayload",
    "RestoreSpeed",
    "ReturnToBase",
    "RulAtLeast",
    "SetPrices",
    "WaitForMaintenance",
    "WorthFinishing",
]
