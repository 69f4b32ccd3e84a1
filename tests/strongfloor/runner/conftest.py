import pytest

from protocols.control.state import RigState
from strongfloor.runner import commands
from tests.support import plans
from tests.support.lab_day import LabDay


@pytest.fixture
def rehearse(tmp_path):
    """Make a runner of the small plan, by default armed and started. It is closed after the test."""
    runners = []

    def make(started=True, **changes):
        runners.append(plans.small_run(tmp_path, **changes))
        if started:
            plans.arm(runners[-1])
            commands.start(runners[-1])
        return runners[-1]

    yield make
    for runner in runners:
        if runner.state.rig is not RigState.ENDED:
            runner.close()


@pytest.fixture
def day(tmp_path):
    """Begin a day in the lab. Afterwards, every sample that its rig delivered must be in the folder."""
    days = []

    def begin(*faults, **changes):
        days.append(LabDay(tmp_path, *faults, **changes))
        return days[-1]

    yield begin
    for begun in days:
        begun.close()


@pytest.fixture(scope="module")
def idle_day(tmp_path_factory):
    day = LabDay(tmp_path_factory.mktemp("idle"))
    yield day
    day.close()
