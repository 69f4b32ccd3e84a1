"""Files that follow one another, joined end to end."""

import pytest

import strongfloor
from daq.errors import InputError
from daq.formats import ReadOptions, open_record
from tests.support.tables import contents

FIRST = "Time (s),Load (kN)\n0,1\n1,2\n2,3\n"


@pytest.fixture
def save(tmp_path):
    def save_all(*texts):
        paths = [tmp_path / f"part{number}.csv" for number in range(1, len(texts) + 1)]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text)
        return paths

    return save_all


def join(paths):
    return open_record(paths, ReadOptions(join="end-to-end"))


@pytest.mark.parametrize(
    ("second", "times", "restarts"),
    [
        ("Time (s),Load (kN)\n10,4\n11,5\n", [10, 11], False),
        ("load [kN];time [sec]\n4;3\n5;4\n", [3, 4], False),
        ("3;4\n4;5\n", [3, 4], False),
        ("Time (s),Load (kN)\n0,4\n1,5\n", [3, 4], True),
    ],
    ids=["pause", "other order", "no header", "restart"],
)
def test_rows_follow_on_and_the_time_never_runs_back(save, second, times, restarts):
    record = join(save(FIRST, second))
    assert contents(record) == {"Time (s)": [0, 1, 2, *times], "Load (kN)": [1, 2, 3, 4, 5]}
    assert "part2.csv from row 4" in record.notes[0]
    assert any("starts again" in note for note in record.notes) == restarts


def test_a_clock_may_run_on_after_it_was_restarted(save):
    assert join(save(FIRST, FIRST, "3;4\n4;5\n", FIRST)).values(0).tolist() == list(range(11))


@pytest.mark.parametrize("days", [("2024-03-18 ", "2024-03-19 "), ("", "")])
def test_time_stamps_keep_the_pause_between_files(save, days):
    texts = [
        f"When,Load\n{day}{minute}:00,1\n{day}{minute}:02,2\n"
        for day, minute in zip(days, ["23:59", "00:01"], strict=True)
    ]
    assert join(save(*texts)).values(0).tolist() == [0, 2, 120, 122]


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        ((FIRST, "Time (s),Slip (mm)\n3,4\n4,5\n"), "same columns"),
        ((FIRST, "Time (s),Load (kip)\n3,4\n4,5\n"), "kN .* kip"),
        (("Time (s),Load (kN)\n3,4\n4,5\n", FIRST), "starts 4 s before"),
        ((FIRST + "3,4\n4,5\n5,6\n", "4;5\n5;6\n6;7\n"), "starts 1 s before"),
        ((FIRST, "6;1\n7;1\n", "3;1\n4;1\n"), "starts 4 s before"),
        (
            [f"When,F\n2024-03-{day} 09:00:00,1\n2024-03-{day} 09:00:01,2\n" for day in (19, 18)],
            "86401 s before",
        ),
    ],
)
def test_files_that_do_not_follow_each_other_are_refused(save, texts, cause):
    with pytest.raises(InputError, match=cause):
        join(save(*texts))


def test_a_file_named_twice_is_refused(save):
    with pytest.raises(InputError, match="twice"):
        join(save(FIRST) * 2)


def test_a_channel_that_was_zeroed_between_files_is_reported(save):
    assert "Load leaps at the start of part2.csv" in join(save(FIRST, "3;-40\n4;-39\n")).notes[-1]


def test_python_joins_end_to_end_only_when_asked(save):
    paths = save(FIRST, FIRST)
    assert strongfloor.read(paths, join="end-to-end").shape == (6, 2)
    assert strongfloor.read(paths).shape == (3, 4)


def test_files_with_the_same_columns_set_side_by_side_get_a_hint(save):
    def hints(second):
        return any("--join end-to-end" in note for note in open_record(save(FIRST, second)).notes)

    assert hints("Time (s),Load (kN)\n3,4\n4,5\n5,6\n")
    assert not hints("Time (s),Slip (mm)\n0,4\n1,5\n2,6\n")


@pytest.mark.parametrize("title", ["時間", "経過時間(秒)", "时间(秒)", "시간(초)"])
def test_an_east_asian_clock_runs_on(tmp_path, title):
    paths = [tmp_path / "a.csv", tmp_path / "b.csv"]
    for path in paths:
        path.write_text(f"{title},Load (kN)\n0,1\n1,2\n2,3\n", encoding="utf-8")
    assert join(paths).values(0).tolist() == [0, 1, 2, 3, 4, 5]
