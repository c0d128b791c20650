"""Dates as people write them, on the clock of the record."""

from __future__ import annotations

import datetime
import re
import time

from phm_bt.errors import InputError
from phm_bt.files import dates

_ZONE = re.compile(r":\d\d(\.\d+)?\s*(Z|UTC|[+-]\d\d(:?\d\d)?)$")
_UNIX_EPOCH_DAYS = 25569.0


def unix_time_of(text: str, order: str | None = None) -> float:
    """A time with no zone is local."""
    try:
        days = dates.days_of(text, order or dates.order_of([text]))
        seconds = round((days - _UNIX_EPOCH_DAYS) * 86400.0, 4)
        local = datetime.datetime(1970, 1, 1) + datetime.timedelta(seconds=seconds)
        return seconds if _ZONE.search(text) else local.timestamp()
    except (ValueError, OverflowError) as error:
        cause = str(error).replace("give --date-order dmy or mdy", "put the year first")
        raise InputError(cause) from None


def time_of_work(text: str, order: str | None = None) -> float:
    """Work with only a day is dated at its end, so that it follows the faults of that day."""
    at_s, now_s = unix_time_of(text, order), time.time()
    start = datetime.datetime.fromtimestamp(at_s)
    if at_s > now_s or start.time() != datetime.time.min:
        return at_s
    return min((start + datetime.timedelta(days=1)).timestamp() - 1.0, now_s)
