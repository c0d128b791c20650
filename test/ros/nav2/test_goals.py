"""The goal owner against a scripted server. No ROS is needed."""

import math

import pytest

from phm_bt.ros.nav2.goals import GoalFailed, GoalOwner
from phm_bt.tree.clock import ForwardClock


class Sent:
    def __init__(self, goal):
        self.goal, self.cancels, self.forgotten = goal, 0, False

    def cancel(self):
        self.cancels += 1

    def forget(self):
        self.forgotten = True


class Rig:
    name = "/drive"

    def __init__(self, insist=True):
        self.time_s, self.ready, self.sent = 0.0, True, []
        self.owner = GoalOwner(self, lambda: self.time_s, timeout_s=10.0, insist=insist)

    def is_ready(self):
        return self.ready

    def send(self, goal):
        self.sent.append(Sent(goal))
        return self.sent[-1]

    @property
    def requests(self):
        return [each.goal.request for each in self.sent]

    def wait(self, duration_s):
        for _ in range(round(duration_s * 4)):
            self.time_s += 0.25
            self.owner.poll()


@pytest.fixture
def rig():
    return Rig()


def test_goals_go_one_at_a_time_and_each_gets_its_own_result(rig):
    first, second = rig.owner.submit("a", 60), rig.owner.submit("b", 60)
    first.on_accepted()
    assert rig.requests == ["a"]
    first.on_result("path a")
    second.on_accepted()
    second.on_result("details", "it was aborted")
    assert first.future.result() == "path a" and rig.owner.is_idle
    with pytest.raises(GoalFailed, match="aborted") as failure:
        second.future.result()
    assert failure.value.result == "details"


def test_the_next_goal_waits_for_the_result_of_a_cancelled_one(rig):
    old = rig.owner.submit("mission", 60)
    old.on_accepted()
    new = rig.owner.submit("home", 60)
    old.future.cancel()
    rig.wait(3)
    assert rig.requests == ["mission"] and rig.owner.is_cancelling
    assert rig.sent[0].cancels > 1  # a request can be lost
    old.on_result(None, "cancelled")
    old.future.cancel()
    assert rig.requests == ["mission", "home"] and not rig.sent[1].cancels
    assert not new.future.done() and not rig.owner.is_cancelling


def test_a_goal_cancelled_before_its_acceptance_is_cancelled_again_then(rig):
    for _ in range(3):
        goal = rig.owner.submit("a", 60)
        goal.future.cancel()
        rig.wait(1)
        before = rig.sent[-1].cancels
        goal.on_accepted()
        assert rig.sent[-1].cancels == before + 1
        goal.on_result(None, "cancelled")
    assert len(rig.sent) == 3 and rig.owner.is_idle


def test_a_goal_cancelled_in_the_queue_is_never_sent(rig):
    first = rig.owner.submit("a", 60)
    rig.owner.submit("b", 60).future.cancel()
    first.on_result("done")
    assert rig.requests == ["a"] and rig.owner.is_idle


def vanish(rig, goal):
    goal.on_accepted()
    rig.ready = False


@pytest.mark.parametrize(
    ("behave", "limits", "deadline_s", "reason"),
    [
        (lambda rig, goal: None, (60,), 10, "did not answer the goal within 10 s"),
        (lambda rig, goal: goal.on_accepted(), (60,), 60, "gave no result within 60 s"),
        (lambda rig, goal: goal.on_accepted(), (60, 5), 5, "gave no feedback and no result"),
        (vanish, (math.inf,), 10, "has gone"),
    ],
)
def test_every_phase_has_a_deadline_and_the_next_goal_works(
    rig, behave, limits, deadline_s, reason
):
    goal = rig.owner.submit("a", *limits)
    behave(rig, goal)
    rig.wait(deadline_s - 0.25)
    assert not goal.future.done()
    rig.wait(0.25)
    assert f"/drive {reason}" in str(goal.future.exception()) and rig.sent[0].cancels
    rig.ready, following = True, rig.owner.submit("b", 60)
    rig.wait(9.75)
    assert rig.requests == ["a"]
    rig.wait(0.25)
    following.on_result("done")
    assert rig.sent[0].forgotten and following.future.result() == "done"


def test_an_acceptance_after_every_deadline_is_still_cancelled(rig):
    goal = rig.owner.submit("a", 60)
    rig.wait(30)
    before = rig.sent[0].cancels
    goal.on_accepted()
    assert rig.sent[0].cancels == before + 1


def test_feedback_keeps_a_goal_alive(rig):
    goal = rig.owner.submit("a", 60, silence_s=5)
    goal.on_accepted()
    for _ in range(10):
        rig.wait(4)
        goal.on_feedback("near")
    assert not goal.future.done() and goal.feedback == "near"


def test_a_missing_server_is_named_and_a_late_one_is_used(rig):
    rig.ready = False
    first, second = rig.owner.submit("a", 60), rig.owner.submit("b", 60)
    rig.wait(15)
    assert str(first.future.exception()) == "the action server /drive did not appear within 10 s"
    rig.ready = True
    rig.wait(0.25)
    assert rig.requests == ["b"] and not second.future.done()


def test_an_inactive_server_is_offered_the_goal_until_the_deadline(rig):
    goal = rig.owner.submit("a", 60)
    while not goal.future.done():
        goal.on_rejected()
        rig.wait(0.5)
    assert rig.time_s == pytest.approx(10, abs=0.5) and len(rig.sent) == 20
    assert "may not be active" in str(goal.future.exception())


def test_without_insisting_a_rejection_is_final():
    rig = Rig(insist=False)
    goal = rig.owner.submit("load", 60)
    goal.on_rejected()
    assert "rejected" in str(goal.future.exception()) and len(rig.sent) == 1


def test_a_goal_that_fails_may_submit_the_next(rig):
    rig.owner.submit("a", 60).future.add_done_callback(lambda _: rig.owner.submit("b", 60))
    rig.wait(20)
    assert rig.requests == ["a", "b"]


def test_the_clock_ignores_its_start_and_jumps_back():
    clock = ForwardClock(iter([math.nan, 500.0, 502.0, 502.0, 1.0, 4.0]).__next__)
    assert [clock() for _ in range(6)] == [0, 0, 2, 2, 2, 5]
