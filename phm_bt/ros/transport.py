"""Sets Fast DDS up so that our nodes can crash and come back without harm.

A process that is killed while it uses shared memory can leave a port locked, which deafens its
successor or a node of Nav2's. So our nodes use UDP alone, and others then reach them by UDP too.
"""

from __future__ import annotations

import contextlib
import os
import tempfile
from collections.abc import Iterator

import rclpy

#: Jazzy reads the first, and Kilted the second.
PROFILE_VARIABLES = ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE")
_USERS_OWN = (
    *PROFILE_VARIABLES,
    *("FASTDDS_BUILTIN_TRANSPORTS", "ROS_DISCOVERY_SERVER", "ROS_LOCALHOST_ONLY"),
)
_RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"

# A short lease lets the others forget a dead node soon, and quick announcements find a new one.
_PROFILES = """<dds xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles"><profiles>
<transport_descriptors><transport_descriptor>
  <transport_id>udp</transport_id><type>UDPv4</type>
  <maxInitialPeersRange>32</maxInitialPeersRange>
</transport_descriptor></transport_descriptors>
<participant profile_name="phm_bt" is_default_profile="true"><rtps>
  <userTransports><transport_id>udp</transport_id></userTransports>
  <useBuiltinTransports>false</useBuiltinTransports>
  <builtin>
    <discovery_config>
      <leaseDuration><sec>10</sec></leaseDuration>
      <leaseAnnouncement><sec>1</sec></leaseAnnouncement>
    </discovery_config>
    {discovery}
  </builtin>
</rtps></participant>
<data_writer profile_name="service"><qos><reliability>
  <kind>RELIABLE</kind><max_blocking_time>{patience}</max_blocking_time>
</reliability></qos></data_writer>
</profiles></dds>"""
# What LOCALHOST means to ROS: no multicast, and announcements to this computer alone.
_THIS_COMPUTER = """<metatrafficUnicastLocatorList><locator/></metatrafficUnicastLocatorList>
<initialPeersList>
  <locator><udpv4><address>127.0.0.1</address></udpv4></locator>
</initialPeersList>"""


@contextlib.contextmanager
def by_udp(patient: bool) -> Iterator[None]:
    """Start ROS and the first node within it. It leaves alone a user's own set-up of DDS.

    A `patient` server waits 3 s, and not 0.1 s, to reply to a client that it has only just met.
    """
    scope = os.environ.get(_RANGE) or "SUBNET"
    is_local = scope == "LOCALHOST" and not os.environ.get("ROS_STATIC_PEERS")
    if (
        not rclpy.get_rmw_implementation_identifier().startswith("rmw_fastrtps")
        or any(os.environ.get(name, "0") not in ("", "0") for name in _USERS_OWN)
        or not (is_local or scope == "SUBNET")
    ):
        yield
        return
    with tempfile.NamedTemporaryFile("w", suffix=".xml") as file:
        file.write(
            _PROFILES.format(
                discovery=_THIS_COMPUTER if is_local else "",
                patience="<sec>3</sec>" if patient else "<nanosec>100000000</nanosec>",
            )
        )
        file.flush()
        settings = dict.fromkeys(PROFILE_VARIABLES, file.name)
        if is_local:  # for which ROS would add shared memory again
            settings[_RANGE] = "SYSTEM_DEFAULT"
        before = {name: os.environ.get(name) for name in settings}
        os.environ.update(settings)
        try:
            yield
        finally:  # the processes that this one starts are not to inherit them
            for name, value in before.items():
                del os.environ[name]
                os.environ.update({} if value is None else {name: value})
