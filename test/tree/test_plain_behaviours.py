"""Users' plain py_trees behaviours in the XML."""

import pytest
from py_trees.blackboard import Blackboard
from py_trees.common import Status
from support.tree_rig import rig_for

from phm_bt.errors import InputError

MINE = """
import py_trees

class Horn(py_trees.behaviour.Behaviour):
    def __init__(self, name, times: int, loud=False):
        super().__init__(name)
        self.sound = ("HONK" if loud else "honk") * times
        self.board = self.attach_blackboard_client()
        self.board.register_key("sound", py_trees.common.Access.WRITE)
        self.board.register_key("limit", py_trees.common.Access.WRITE)

    def update(self):
        self.board.sound, self.board.limit = self.sound, 2000
        return py_trees.common.Status.SUCCESS
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "mine.py").write_text(MINE)
    yield tmp_path
    Blackboard.clear()


def test_one_from_a_file_takes_its_arguments_and_shares_the_blackboard(folder):
    horn = '<Action ID="mine.py:Horn" times="2" loud="true"/>'
    rig = rig_for(folder, f'<Sequence>{horn}<RulAtLeast min_rul_h="{{limit}}"/></Sequence>')
    assert Status.FAILURE in [rig.step() for _ in range(8)]
    assert Blackboard.get("sound") == "HONKHONK"


def test_stock_ones_come_from_their_module(folder):
    counter = (
        '<Action ID="py_trees.behaviours:TickCounter" duration="2" completion_status="FAILURE"/>'
    )
    rig = rig_for(folder, f'<Decorator ID="py_trees.decorators:Inverter">{counter}</Decorator>')
    assert [rig.step().name for _ in range(3)] == ["RUNNING", "RUNNING", "SUCCESS"]


@pytest.mark.parametrize(
    ("node", "cause"),
    [
        ('ID="mine.py:Hron" times="1"', "did you mean 'Horn'"),
        ('ID="mine.py:Horn"', "times"),
        ('ID="mine.py:Horn" times="two"', "times"),
        ('ID="mine.py:Horn" times="1" lud="true"', "did you mean 'loud'"),
        ('ID="yours.py:Horn"', "yours.py"),
        ('ID="no_such_module:Horn"', "No module named"),
    ],
)
def test_a_mistake_is_named_with_its_line(folder, node, cause):
    with pytest.raises(InputError, match=rf"tree\.xml:\d+: .*{cause}"):
        rig_for(folder, f"<Action {node}/>")
