from pathlib import Path

import pytest

from strongfloor.plan.loading import parse_plan
from strongfloor.plan.toml_text import parse_toml


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("a." * 30_000 + "a = 1", "16 dotted parts"),
        ("[" + '"a" . ' * 30_000 + "a]", "16 dotted parts"),
        ("a = {" + "'a'." * 30_000 + "a = 1}", "16 dotted parts"),
        ("a = " + "[\n" * 5000, "16 deep"),
        ("a = " + "{a = " * 5000, "16 deep"),
        ("a = " + "9" * 5000, "200 characters"),
    ],
    ids=["key", "table", "inline", "arrays", "tables", "number"],
)
def test_a_plan_beyond_a_limit_is_refused_with_the_limit(line, cause):
    (problem,) = parse_plan(f'[test]\nname = "A"\n{line}\n', Path("plan.toml")).problems
    assert cause in problem.message


@pytest.mark.parametrize("quote", ['"', "'", '"""', "'''"])
def test_text_comments_and_lists_of_numbers_do_not_count_towards_the_limits(quote):
    words = "a.[{" * 300
    text = f"a = {quote}{words}{quote} # {words}\nb = [{'[1.5], ' * 50}]"
    assert parse_toml(text) == {"a": words, "b": [[1.5]] * 50}
