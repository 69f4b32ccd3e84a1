import json
import os
import stat
from contextlib import closing

import pytest
import zmq

from protocols.control.state import ProtocolState
from strongfloor.link.server import Link, address_file


@pytest.fixture
def linked(rehearse, tmp_path):
    """A moving runner with a link whose clock the test sets, and a way to send it raw requests."""
    runner, clock = rehearse(), [0.0]
    with (
        closing(Link(runner, lambda: clock[0])) as link,
        zmq.Context() as context,
        context.socket(zmq.REQ) as socket,
    ):
        address = json.loads(address_file(tmp_path / "run").read_text(encoding="utf-8"))
        socket.connect(f"tcp://127.0.0.1:{address['port']}")

        def ask(request):
            socket.send(request if isinstance(request, bytes) else json.dumps(request).encode())
            while not socket.poll(5):
                link.poll(runner)
            return json.loads(socket.recv_multipart()[0])

        yield runner, link, ask, address["token"], clock


@pytest.mark.parametrize("token", [None, "", "wrong", "é", 5])
def test_a_command_without_the_token_is_refused(linked, token):
    runner, _, ask, _, _ = linked
    assert ask({"token": token, "command": "hold"}) == {"error": "refused: the token is missing or wrong"}
    assert runner.state.protocol is ProtocolState.RUNNING


def test_nonsense_gets_an_error_and_the_link_goes_on(linked):
    runner, _, ask, token, _ = linked
    for nonsense in (
        b"\x80\x04K\x01.",
        b"[]",
        {"token": token, "since": "x"},
        {"token": token, "command": "hlod"},
    ):
        assert "error" in ask(nonsense)
    assert ask({"token": token, "command": "hold"})["status"]["state"]["protocol"] == "held"
    assert runner.state.is_held


def test_a_console_that_falls_silent_holds_the_actuator(linked):
    runner, link, ask, token, clock = linked
    clock[0] = 100
    link.poll(runner)
    runner.step()
    assert runner.state.protocol is ProtocolState.RUNNING  # no console has been there yet
    ask({"token": token, "attending": True})
    clock[0] = 104
    link.poll(runner)
    runner.step()
    assert runner.journal.last("hold").text == "the console was lost"


@pytest.mark.skipif(os.name == "nt", reason="on Windows the user's profile folder keeps it private")
def test_only_the_user_can_read_the_token(linked, tmp_path):
    assert stat.S_IMODE(address_file(tmp_path / "run").stat().st_mode) == 0o600
