"""Our nodes and the client, on each of rclpy's executors."""

# ruff: noqa: E402
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from support.ros import require_ros

require_ros()

import rclpy
from rclpy.executors import MultiThreadedExecutor, SingleThreadedExecutor
from rclpy.experimental import EventsExecutor
from rclpy.parameter import Parameter
from support.station import Station

from phm_bt.errors import InputError
from phm_bt.health.reports import HealthQuery
from phm_bt.ros.client.health_client import HealthClient
from phm_bt.ros.nodes import SplitNode, now_s, spin_until


@pytest.fixture(scope="module")
def station():
    with Station("executors") as station:
        station.serve()
        yield station


@pytest.fixture
def spun(station):
    """Makes a user's node, which an executor of the given kind spins on another thread."""
    stopping, context, made = threading.Event(), station.node.context, []

    def spun(kind):
        node, executor = rclpy.create_node("users", context=context), kind(context=context)
        client = HealthClient(node)
        executor.add_node(node)
        thread = threading.Thread(target=spin_until, args=(executor, stopping), daemon=True)
        thread.start()
        made.append((node, executor, thread))
        station.until(lambda: client.is_ready)
        return node, client

    yield spun
    stopping.set()
    for node, executor, thread in made:
        thread.join(30)
        executor.shutdown(timeout_sec=5.0)
        node.destroy_node()


@pytest.mark.parametrize("kind", [SingleThreadedExecutor, MultiThreadedExecutor, EventsExecutor])
def test_many_threads_each_get_their_own_answer_on_any_executor(spun, kind):
    _, client = spun(kind)

    def ask(hours):
        client.report(HealthQuery(0.5)).cancel()
        return client.report(HealthQuery(hours)).result(60).horizon_h

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(ask, range(1, 41))) == list(range(1, 41))
    assert isinstance(client.report(HealthQuery(-1)).exception(60), InputError)


def test_a_callback_may_wait_for_an_answer_on_a_multi_threaded_executor(station, spun):
    node, client = spun(lambda context: MultiThreadedExecutor(2, context=context))
    answers = []

    def tick():
        timer.cancel()
        answers.append(client.report(HealthQuery(7)).result(60))

    timer = node.create_timer(0.2, tick)
    station.until(lambda: answers)
    assert answers[0].horizon_h == 7


def test_a_split_node_hears_the_clock_unspun_and_its_timers_follow_it(station):
    simulated, threads = [Parameter("use_sim_time", value=True)], threading.active_count()
    node = SplitNode("split", context=station.node.context, parameter_overrides=simulated)
    station.until(lambda: station.on_time(100.0) or now_s(node) == 100.0)
    fired = []
    node.create_timer(3600.0, lambda: fired.append(now_s(node)))
    station.executor.add_node(node)
    station.until(lambda: station.on_time(3701.0) or fired)
    assert fired == [3701.0]
    station.executor.remove_node(node)
    node.destroy_node()
    assert threading.active_count() <= threads
