"""What can be wrong with the inputs and the disk, whatever the readings say."""

from daq.runfolder.recorder import Recorder
from protocols.safety.limits import Limits
from protocols.safety.violation import Violation
from strongfloor.rig.rig import Block, Rig

_SLOW_DISK_SECONDS = 10.0  # of samples waiting; a virus scan or a sync may stall a disk for a few


def _disk_trouble(recorder: Recorder, rig: Rig, least_free: float) -> str | None:
    if rig.is_virtual:
        recorder.wait_for_room()
    if recorder.failure:
        return f"the run folder cannot be written ({recorder.failure}); samples are being kept in memory"
    if recorder.free_bytes < least_free:
        return f"the disk is nearly full: {recorder.free_bytes / 1e6:.0f} MB are free"
    if not rig.is_virtual and recorder.waiting_rows > _SLOW_DISK_SECONDS * rig.inputs.rate:
        return "the disk cannot keep up; samples are being kept in memory"
    return None


def device_violations(block: Block, rig: Rig, recorder: Recorder, limits: Limits) -> list[Violation]:
    found = []
    if block.lost or block.cause:
        found.append(Violation("input", limits.action("input"), block.cause or "samples were lost"))
    if rig.serial:
        found += [Violation(f"gauge {name}", "warn", text) for name, text in rig.serial.troubles().items()]
    if trouble := _disk_trouble(recorder, rig, limits.disk):
        found.append(Violation("disk", limits.action("disk"), trouble))
    return found
