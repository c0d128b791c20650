import pytest

from phm_bt.mission.job import ON_BOARD, Job, Phase
from phm_bt.tree.interfaces import Stop, Task

PICK, DROP, BASE = (Stop(name, (x, 0.0)) for x, name in enumerate(("pick", "drop", "base")))


def loaded(mass_kg=100.0):
    job = Job(Task("a", (PICK, DROP), 100.0))
    job.accept()
    job.reach_stop()
    job.start_loading(mass_kg)
    job.end_loading()
    return job


def test_a_trip_ends_once():
    job = loaded()
    job.reach_stop()
    job.start_unloading()
    job.deliver()
    job.complete()
    assert job.phase is Phase.ENDED
    for transition in (job.complete, job.refuse, job.give_back, job.accept):
        with pytest.raises(RuntimeError, match="task a is ended"):
            transition()


def test_a_failed_unloading_puts_the_last_stop_ahead_again():
    job = loaded()
    job.reach_stop()
    job.start_unloading()
    job.fail_unloading("jammed")
    assert (job.stops_left, job.loaded_kg) == ((DROP,), 100.0)
    assert [job.take_fault(), job.take_fault()] == ["unloading failed: jammed", ""]


def test_what_is_left_starts_where_the_payload_is():
    job = loaded()
    assert job.left_of_task((0.5, 0.0)).stops == (Stop(ON_BOARD, (0.5, 0.0)), DROP)
    job.start_setting_down()
    job.end_setting_down(BASE)
    assert job.left_of_task(None) == Task("a", (BASE, DROP), 100.0) and not job.accepted


def test_a_payload_in_two_places_says_so():
    assert loaded(40.0).left_of_task(None).stops[0].name == "pick and elsewhere"
