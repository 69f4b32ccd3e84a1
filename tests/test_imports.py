"""No files import each other in a circle, not even inside a function or for types alone."""

import graphlib

import grimp

PACKAGES = ("daq", "calibration", "protocols", "reduction", "strongfloor", "gui")


def find_circle(graph):
    """List the files of one circle, of which each imports the next, or none if there is no circle."""
    importers = {module: graph.find_modules_that_directly_import(module) for module in sorted(graph.modules)}
    try:
        graphlib.TopologicalSorter(importers).prepare()
    except graphlib.CycleError as error:
        return error.args[1]
    return []


def test_no_files_import_each_other_in_a_circle():
    circle = find_circle(grimp.build_graph(*PACKAGES, cache_dir=None))
    assert not circle, " imports ".join(circle)


def test_a_circle_through_a_function_and_a_type_only_import_is_found(tmp_path, monkeypatch):
    sources = {
        "__init__": "",
        "first": "import circular.second",
        "second": "def later():\n    import circular.third",
        "third": "from typing import TYPE_CHECKING\nif TYPE_CHECKING:\n    import circular.first",
    }
    (tmp_path / "circular").mkdir()
    for name, source in sources.items():
        (tmp_path / "circular" / f"{name}.py").write_text(source, encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    circle = find_circle(grimp.build_graph("circular", cache_dir=None))
    assert circle == ["circular.first", "circular.second", "circular.third", "circular.first"]
