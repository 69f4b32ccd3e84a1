"""What is typed at the terminal, through its own queue of lines."""

from contextlib import closing

import pytest

from strongfloor.runner.terminal import Terminal
from strongfloor.runner.words import parse_command


def typed(day, capsys, *lines, by_a_person=True):
    with closing(Terminal(listen=False, prompts=True)) as terminal:
        terminal._is_typed = by_a_person
        terminal._typed.extend(lines)
        terminal.poll(day.runner)
    return capsys.readouterr().err


@pytest.fixture
def loaded(day):
    day = day().begin()
    day.until(lambda: day.load > 80)
    return day


def test_every_line_that_may_be_half_typed_holds(loaded, capsys):
    for line in ("", "pause", "STOP", "no", "note", "jog 0.", "rate 1", "limit load 15", "resu", "hold it"):
        typed(loaded, capsys, line)
        assert loaded.word == "held", line
        loaded.say("resume")
    typed(loaded, capsys, "resume", "note paint is flaking", "help")
    assert loaded.word == "running"


def test_end_under_load_asks_a_person_and_any_other_word_withdraws_the_question(loaded, capsys):
    assert "The specimen carries 8" in typed(loaded, capsys, "end") and loaded.runner.outcome is None
    assert "no question is waiting" in typed(loaded, capsys, "hold", "confirm")
    typed(loaded, capsys, "end", "confirm")
    assert loaded.runner.outcome == "ended by the operator"


def test_end_under_load_ends_a_script_and_the_log_names_the_load(loaded, capsys):
    typed(loaded, capsys, "end", by_a_person=False)
    assert loaded.runner.outcome and "kip on the specimen" in loaded.close().events[-1].text


def test_the_prompt_is_printed_when_the_test_stops(loaded, capsys):
    loaded.inject("pressure")
    loaded.step(30)
    assert "tripped: Do not pressurise" in typed(loaded, capsys)


def test_a_channel_with_a_space_in_its_name_can_be_named():
    assert parse_command("rejoin tip pot unchanged", ["Tip", "Tip pot"])[1] == {
        "channel": "Tip pot",
        "unchanged": True,
    }
