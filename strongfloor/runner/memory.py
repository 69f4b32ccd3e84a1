"""What the monitors have learnt, as plain data for the event log, so that a resumed run knows it too."""

import math
from dataclasses import astuple
from typing import Any

import numpy as np

from protocols.safety.displacement import Place, SensorFault
from protocols.safety.facts import RigFacts
from protocols.safety.load import Fracture, LoadFault
from protocols.safety.strength import StrengthMonitor
from strongfloor.runner.output import CommandOutput
from strongfloor.runner.sensing import Sensing

VERSION = 1
_FACTS = ("stiffness", "slack", "lost_motion", "slack_middle", "stroke_noise", "sensor_noise")


def remember(
    facts: RigFacts, sensing: Sensing, strength: StrengthMonitor, output: CommandOutput
) -> dict[str, Any]:
    sensors, load, following = sensing.sensors, sensing.load, sensing.ram.following
    return {
        "version": VERSION,
        **{name: getattr(facts, name) for name in _FACTS},
        "stroke_offsets": [list(following.offsets), list(following.accepted)]
        if following.is_proven
        else None,
        "stroke_faults": dict(sensing.ram.faults),
        "read_back_offsets": list(output.offsets) if output.has_learnt_offsets else None,
        "commands": output.true_commands() if output.written and not output.is_taking_up else output.left_at,
        "frame": [sensors.model.sums.tolist(), sensors.model.largest_load, sensors.model.furthest],
        "accepted": dict(sensors.accepted),
        "sensor_faults": {name: list(astuple(fault)) for name, fault in sensors.faults.items()},
        "last_good": {
            name: [sensors.good[name][0], *sensors.good[name][1]]
            for name in sensors.faults
            if name in sensors.good
        },
        "largest_load": load.largest,
        "load_fault": load.fault and list(astuple(load.fault)),
        "fractures": [list(astuple(fracture)) for fracture in load.fractures],
        "strength": [list(strength.furthest), list(strength.greatest), list(strength.reported_at)],
    }


def _with_nan(values: list[Any]) -> list[Any]:
    """JSON holds null where a number was not known."""
    return [math.nan if value is None else value for value in values]


def recall(
    learnt: dict[str, Any],
    facts: RigFacts,
    sensing: Sensing,
    strength: StrengthMonitor,
    output: CommandOutput,
) -> None:
    """Put back what `remember` gave. A run from a release that noted nothing learns it all again."""
    if learnt.get("version") != VERSION:
        return
    sensors, load, following = sensing.sensors, sensing.load, sensing.ram.following
    for name in _FACTS:
        setattr(facts, name, learnt[name])
    if learnt["stroke_offsets"]:
        (following.offsets, following.accepted), following.is_proven = learnt["stroke_offsets"], True
    if learnt["read_back_offsets"]:
        output.offsets, output.has_learnt_offsets = learnt["read_back_offsets"], True
    output.left_at, sensing.ram.faults = learnt["commands"], dict(learnt["stroke_faults"])
    if list(learnt["accepted"]) == sensors.names:
        sums, sensors.model.largest_load, sensors.model.furthest = learnt["frame"]
        sensors.model.sums, sensors.accepted = np.array(sums), dict(learnt["accepted"])
        sensors.model.solve()
        sensors.faults = {name: SensorFault(*fault) for name, fault in learnt["sensor_faults"].items()}
        sensors.good = {
            name: (good[0], Place(*_with_nan(good[1:]))) for name, good in learnt["last_good"].items()
        }
    load.largest = learnt["largest_load"]
    load.fault = LoadFault(*_with_nan(learnt["load_fault"])) if learnt["load_fault"] else None
    load.fractures = [Fracture(*_with_nan(fracture)) for fracture in learnt["fractures"]]
    strength.furthest, strength.greatest, strength.reported_at = map(list, learnt["strength"])
    sensing.logged_faults = set(sensing.faults)
