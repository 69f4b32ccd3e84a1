"""A console's yes names its question, since the runner may have gone on to another."""

from contextlib import closing

import pytest

from daq.errors import InputError
from strongfloor.runner.commands import execute
from strongfloor.runner.context import Question
from strongfloor.runner.guidance import status_of
from tests.support.plans import small_run


@pytest.mark.parametrize("change", ["more urgent", "other words", "asked anew", "noise"])
def test_a_yes_goes_only_to_the_question_that_was_read(change, tmp_path):
    with closing(small_run(tmp_path)) as runner:
        answered = []

        def ask(name, text):
            runner.ask(name, Question(text, lambda: answered.append(text)))

        ask("slack", "Is it 0.5 in?")
        read = {"key": status_of(runner).question_key}
        runner.step()
        if change == "asked anew":
            runner.withdraw("slack")
        ask(
            "load scale" if change == "more urgent" else "slack",
            "Is it not 0.5 in?" if change == "other words" else "Is it 0.501 in?",
        )
        if change != "noise":
            with pytest.raises(InputError, match="another question"):
                execute(runner, "confirm", read)
            assert not answered
            read = {"key": status_of(runner).question_key}
        execute(runner, "confirm", read)
        assert len(answered) == 1
