"""Starts the gate beside a Nav2 that is started elsewhere. Clients have to opt in.

ros2 launch phm_bt gate.launch.py model:=robot.yaml

gated.launch.py starts Nav2 as well, and gates every client.
"""

import contextlib

from launch import LaunchDescription
from launch.actions import GroupAction, LogInfo, OpaqueFunction
from launch.substitutions import SubstitutionFailure
from launch.utilities import perform_substitutions

from phm_bt.ros import launching
from phm_bt.ros.nav2.names import GOAL_TOPIC_REMAP, MODES

SHARED = {
    "namespace": ("", "The namespace of the robot's Nav2."),
    "use_sim_time": ("false", "Whether to follow /clock."),
}


def _start(context):
    given, notes = dict(context.launch_configurations), []
    if given["mode"] not in MODES:  # the including file may have a mode of its own
        notes.append(LogInfo(msg=f"The gate has no mode '{given['mode']}', so it enforces."))
        given["mode"] = "enforce"
    return [*notes, *launching.gate_nodes(given)]


def _leave(context, ours):
    """Launch keeps an include's arguments for the files after it, and some have a `model` too.

    The include has overwritten the earlier value by now, so it is found anew.
    """
    settings = context.launch_configurations
    is_observing = settings.get("mode") == "observe"
    typed = dict(word.split(":=", 1) for word in context.argv if ":=" in word)
    root = getattr(context.locals.event, "launch_description", LaunchDescription())
    # Of each name this lists the first declaration, which is ours unless another file came first.
    earlier = {each.name: each for each in root.get_launch_arguments() if each not in ours}
    for name in ("model", "mode") if settings.get("mode") in MODES else ("model",):
        settings.pop(name, None)
        if name in typed:
            settings[name] = typed[name]
        elif name in earlier and earlier[name].default_value is not None:
            with contextlib.suppress(SubstitutionFailure):  # then it is a later file's
                settings[name] = perform_substitutions(context, earlier[name].default_value)
    # A Nav2 that is included after this file no longer takes RViz's goals by itself.
    if not is_observing:
        launching.set_remaps(context, [GOAL_TOPIC_REMAP])


def generate_launch_description():
    arguments = launching.declared({**launching.gate_arguments(), **SHARED})
    return LaunchDescription(
        [
            GroupAction([*arguments, OpaqueFunction(function=_start)]),
            OpaqueFunction(function=_leave, args=[arguments]),
        ]
    )
