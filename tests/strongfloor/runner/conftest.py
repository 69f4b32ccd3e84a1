import pytest

from protocols.control.state import RigState
from strongfloor.runner import commands
from tests.support import plans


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
