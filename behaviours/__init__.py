"""The shipped tree nodes, installed as phm_bt_behaviours."""

from .battery_at_least import BatteryAtLeast
from .follow_route import FollowRoute
from .health_data_fresh import HealthDataFresh
from .next_task import NextTask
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
from .wait_for_maintenance import WaitForMaintenance

__all__ = [
    "BatteryAtLeast",
    "FollowRoute",
    "HealthDataFresh",
    "NextTask",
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
    "WaitForMaintenance",
]
