"""One kill -9 of a server that is busy recording maintenance."""

import time

from support.station import Station

from phm_bt.health.record.events import Entry
from phm_bt.health.record.store import Store


def kill_once(store, number, rng):
    """Gives the seconds of wear lost, and the maintenances acknowledged and lost."""
    with Station("killed") as station:
        server = station.serve(store=str(store))
        # The laser ages by the clock, so its age at any moment follows from one report.
        report = station.report()
        age_s = 3600 * next(part.age_h for part in report.parts if part.name == "laser")
        end_s, sent = time.monotonic() + rng.uniform(0.0, 2.5), {}
        while time.monotonic() < end_s:
            station.feed()
            if not station.health.pending and rng.random() < 0.3:
                note = f"{number}.{len(sent)}"
                sent[note] = station.health.record(Entry("replacement", ("gear_left",), note=note))
            station.executor.spin_once(timeout_sec=rng.uniform(0.0, 0.02))
        server.kill()
        age_s += time.time() - report.time_s
        server.wait()
        for _ in range(10):  # replies that were on their way count as acknowledged too
            station.executor.spin_once(timeout_sec=0.01)
    acknowledged = {note for note, reply in sent.items() if reply.done() and not reply.exception()}
    with Store(store) as kept:
        laser, notes = kept.wear().get("laser"), {each.note for each in kept.maintenance()}
    return (
        age_s - (3600 * laser.age_h if laser else 0),
        len(acknowledged),
        len(acknowledged - notes),
    )
