"""Where a server keeps its wear."""

from __future__ import annotations

import os
from pathlib import Path
from typing import NamedTuple

from phm_bt.health.record.store_file import ForeignStoreError, is_in_use, lock_beside

#: As the parameter `store`, it keeps nothing.
NO_STORE = "none"


class StorePlace(NamedTuple):
    given: str = ""  # a file, NO_STORE, or empty for the node's own under ROS_HOME
    namespace: str = "/"
    node: str = "reliability_server"

    def path(self, is_real: bool) -> Path | None:
        """A simulation has a default store of its own.

        A real robot is refused a new one while another lies unused, which may be its own from
        before its namespace changed.
        """
        if self.given:
            return None if self.given == NO_STORE else Path(self.given).expanduser().resolve()
        home = Path(os.environ.get("ROS_HOME") or Path.home() / ".ros", "phm_bt").resolve()
        own = home / self.namespace.strip("/") / f"{self.node}{'' if is_real else '.sim'}.db"
        if is_real and not own.exists() and not lock_beside(own).exists():
            for other in sorted(home.rglob(own.name)):
                if not is_in_use(other):
                    raise ForeignStoreError(
                        f"does not exist, but {other} does. If that is this robot's, run "
                        f"`phm-bt state adopt {other}` and set the parameter store to it. If "
                        f"this is another robot, start it once with store:={own}",
                        own,
                    )
        return own
