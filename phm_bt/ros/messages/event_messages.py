"""Entries of the wear record and their events, to and from ROS messages."""

from __future__ import annotations

from typing import Any

from phm_bt_interfaces import msg, srv

from phm_bt.errors import InputError
from phm_bt.health.record.events import Entry, Event, Wear
from phm_bt.ros.messages.health_messages import fields

_ENTRY = ("kind", "by", "note", "settle_as", "new_name", "number")
_EVENT = ("number", "unix_time_s", "recorded_s", "kind", "part", "by", "note", "undone_by", "text")
_FAILED = {"failed": True, "working": False, "": None}
_FOUND = {failed: word for word, failed in _FAILED.items()}


def entry_to_request(entry: Entry) -> Any:
    return srv.RecordEvent.Request(
        parts=entry.parts,
        found=_FOUND[entry.failed],
        age_h=float(entry.age_h),
        unix_time_s=float(entry.unix_time_s or 0.0),
        **fields(entry, _ENTRY),
    )


def entry_from_request(request: Any) -> Entry:
    if request.found not in _FAILED:
        raise InputError(f"found must be failed, working or empty, not {request.found!r}")
    return Entry(
        parts=tuple(request.parts),
        failed=_FAILED[request.found],
        age_h=request.age_h,
        unix_time_s=request.unix_time_s or None,
        **fields(request, _ENTRY),
    )


def event_to_msg(event: Event) -> Any:
    return msg.PartEvent(
        found=_FOUND[event.failed],
        age_before_h=float(event.before.age_h),
        age_after_h=float(event.after.age_h),
        **fields(event, _EVENT),
    )


def event_from_msg(message: Any) -> Event:
    """The event that a message holds. Of the wear before and after, it has only the age."""
    return Event(
        before=Wear(message.age_before_h),
        after=Wear(message.age_after_h),
        failed=_FAILED.get(message.found),
        **fields(message, _EVENT),
    )
