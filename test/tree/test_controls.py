"""The expected traces are worked out from the sources of BehaviorTree.CPP 4 and Nav2."""

import pytest
from py_trees.common import Status
from support.tree_rig import Rig, rig_for, xml

from phm_bt.tree import ports
from phm_bt.tree.node import Action
from phm_bt.tree.runner import TreeRunner
from phm_bt.tree.xml.registry import discover

STATUSES = {"S": Status.SUCCESS, "F": Status.FAILURE, "R": Status.RUNNING}


def trace(folder, opening, scripts, ticks):
    """For each tick: the leaves ticked, those halted in capitals, and the root's status."""
    log = []

    class Scripted(Action):
        script = ports.text("One status for each update; the last repeats.")
        updates = 0

        def update(self):
            log.append(self.name)
            self.updates += 1
            return STATUSES[self.script[min(self.updates, len(self.script)) - 1]]

        def terminate(self, new_status):
            if self.status is Status.RUNNING and new_status is Status.INVALID:
                log.append(self.name.upper())

    a, b, c = (
        f'<Scripted name="{n}" script="{s}"/>'
        for n, s in zip("abc", [*scripts.split(), *"SSS"], strict=False)
    )
    leaves = "".join([a, b, c][: len(scripts.split())])
    body = (
        opening.format(a=a, b=b, c=c)
        if "<" in opening
        else f"<{opening}>{leaves}</{opening.split()[0]}>"
    )
    (folder / "tree.xml").write_text(xml(body))
    registry, rig = discover(), Rig(None)
    registry.add(Scripted)
    rig.runner = TreeRunner(folder / "tree.xml", rig.robot, registry=registry)
    for _ in range(ticks):
        log.append(f":{rig.step().name[0]} ")
    return "".join(log).strip()


@pytest.mark.parametrize(
    ("node", "scripts", "expected"),
    [
        ("Sequence", "SF RFS", "ab:R b:F a:F"),
        ("ReactiveSequence", "SSF R", "ab:R ab:R aB:F"),
        ("ReactiveSequence", "SRS RS", "ab:R aB:R ab:S"),
        ("Fallback", "FS RF", "ab:R b:F a:S"),
        ("ReactiveFallback", "FFS R", "ab:R ab:R aB:S"),
        ("ReactiveFallback", "FRF RF", "ab:R aB:R ab:F"),
        ("SequenceWithMemory", "S FRS S", "ab:F b:R bc:S abc:S"),
        (
            "<ReactiveSequence>{a}<SequenceWithMemory>{b}{c}</SequenceWithMemory></ReactiveSequence>",
            *("SFS S RS", "abc:R aC:F ac:S"),
        ),
        ("Parallel", "S RS RRS", "abc:R bc:R c:S abc:S"),
        ("Parallel", "R RF R", "abc:R abAC:F"),
        ('Parallel success_count="1" failure_count="-1"', "F RS R", "abc:R bC:S"),
        ('Parallel success_count="-2" failure_count="3"', "F RF R", "abc:R bC:F"),
        ('Parallel success_count="1" failure_count="2"', "F F R", "ab:F"),
        ("ParallelAll", "F RS RRS", "abc:R bc:R c:F abc:F"),
        ('ParallelAll max_failures="-1"', "F RS", "ab:R b:S"),
        ("IfThenElse", "RSF RS F", "a:R ab:R b:S ac:F"),
        ("IfThenElse", "F S", "a:F"),
        ("WhileDoElse", "SSF R RS", "ab:R ab:R aBc:R ac:S"),
        ("Inverter", "RSF", "a:R a:F a:S"),
        ("ForceSuccess", "RF", "a:R a:S"),
        ("ForceFailure", "RS", "a:R a:F"),
        ("KeepRunningUntilFailure", "SRF", "a:R a:R a:F"),
        ('Repeat num_cycles="3"', "S", "a:R a:R a:S a:R"),
        ('Repeat num_cycles="2"', "RSRS", "a:R aa:R a:S"),
        ('Repeat num_cycles="-1"', "SSF", "a:R a:R a:F"),
        ('Repeat num_cycles="0"', "F", ":S"),
        ('RetryUntilSuccessful num_attempts="2"', "FFFS", "a:R a:F a:R a:S"),
        ('Timeout msec="500"', "R", "a:R a:R A:F a:R"),
        ('Timeout msec="0"', "RRS", "a:R a:R a:S"),
        ('Delay delay_msec="500"', "RF", ":R :R a:R a:F :R"),
    ],
)
def test_nodes_mean_what_they_do_in_behaviortree_cpp(tmp_path, node, scripts, expected):
    assert trace(tmp_path, node, scripts, len(expected.split())) == expected


PIPELINE = "<PipelineSequence>%s{b}</PipelineSequence>"


@pytest.mark.parametrize(
    ("node", "scripts", "expected"),
    [
        ("PipelineSequence", "RSRRS RRS RS", "a:R ab:R ab:R abc:R abc:S"),
        ("PipelineSequence", "SSF R", "ab:R ab:R aB:F"),
        ("PipelineSequence", "SR RS", "ab:R abA:S"),
        ("RecoveryNode", "FS S", "aba:S a:S"),
        ("RecoveryNode", "F RS", "ab:R ba:F aba:F"),
        ('RecoveryNode number_of_retries="2"', "F S", "ababa:F"),
        ('RecoveryNode number_of_retries="0"', "F S", "a:F"),
        ('RecoveryNode number_of_retries="5"', "F F", "ab:F"),
        ("RoundRobin", "S S S", "a:S b:S c:S a:S"),
        ("RoundRobin", "FS RF SF", "ab:R bc:S a:S bca:S"),
        ("RoundRobin", "F F", "ab:F ab:F"),
        ('RoundRobin wrap_around="false"', "S F", "a:S b:F a:S"),
        (
            "<ReactiveSequence>{a}<RoundRobin>{b}{c}</RoundRobin></ReactiveSequence>",
            *("SSFS S R", "ab:S ac:R aC:F ab:S"),
        ),
        (PIPELINE % '<RateController hz="2">{a}</RateController>', "S R", "ab:R b:R ab:R b:R"),
        (PIPELINE % '<RateController hz="2">{a}</RateController>', "SRF R", "ab:R b:R ab:R aB:F"),
        (PIPELINE % '<RateController hz="0.1">{a}</RateController>', "S S", "ab:S ab:S"),
        ('RateController hz="0.1"', "S", "a:S a:S"),
        (PIPELINE % "<SingleTrigger>{a}</SingleTrigger>", "RS R", "a:R ab:R B:F ab:R"),
    ],
)
def test_nodes_mean_what_they_do_in_nav2(tmp_path, node, scripts, expected):
    assert trace(tmp_path, node, scripts, len(expected.split())) == expected


def test_endless_recoveries_do_not_hold_up_a_tick(tmp_path):
    assert trace(tmp_path, 'RecoveryNode number_of_retries="999999"', "F S", 1).endswith("a:R")


TIMED = [
    '<Timeout msec="10000"><Sleep msec="99000"/></Timeout>',
    '<Delay delay_msec="10000"><AlwaysFailure/></Delay>',
    '<Sleep msec="10000"/>',
]


def ticks_to_end(rig, step_s):
    return next(count for count in range(1000) if rig.step(step_s) is not Status.RUNNING)


@pytest.mark.parametrize("body", TIMED)
def test_timers_follow_the_robots_clock(tmp_path, body):
    assert ticks_to_end(rig_for(tmp_path, body), 0.1) == 100
    assert ticks_to_end(rig_for(tmp_path, body), 0.5) == 20
    paused = rig_for(tmp_path, body)
    assert {paused.step(0.0) for _ in range(500)} == {Status.RUNNING}


@pytest.mark.parametrize("body", TIMED)
def test_timers_survive_a_jump_back(tmp_path, body):
    rig = rig_for(tmp_path, body, clock_offset_s=5000.0)
    rig.run(6)
    rig.clock_offset_s = 0.0
    assert ticks_to_end(rig, 1.0) == 5  # the step across the jump counts as none
