import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt

from daq.channels import HandChannel, SerialChannel, VoltageChannel
from gui.live.readings import health_cell
from gui.plots.protocol import ProtocolProgress
from gui.theme import THEMES, look
from strongfloor.templates import template_text, write_template
from tests.support.console import answer, question


@pytest.fixture
def editor(window, tmp_path):
    window.begin(write_template(tmp_path))
    return window.setup.editor


def cell(editor, name, key):
    table = editor.channels
    return table.table.item(list(table.channels).index(name), table.columns.index(key))


def test_a_template_opens_with_its_protocol_previewed(window, tmp_path):
    window.setup.ask_for_template()
    answer(window, "Create", Folder=tmp_path / "new")
    assert (tmp_path / "new/plan.toml").read_text(encoding="utf-8") == template_text()
    # The steps add up to 0.4475 rad: 4 x 0.4475 x 194.25 in at 2 in/min; 0.05 x 194.25 in.
    facts = window.setup.editor.facts.text()
    assert facts.startswith("32 cycles")
    assert "2:53:51 long" in facts
    assert "9.713 in of 15 in" in facts

    window.setup.ask_for_template()
    assert "already exists" in answer(window, "Create", Folder=tmp_path / "new").error.text()


def test_a_mistake_is_marked_in_its_cell_and_bars_connecting_until_mended(window, editor, until, press):
    cell(editor, "SP01", "scale").setText("25 in per 10 kip")
    until(lambda: "reads a voltage" in cell(editor, "SP01", "scale").toolTip())
    assert cell(editor, "SP01", "scale").background().color().name() == look.theme.danger_wash
    until(lambda: not window.setup.rehearse_button.isEnabled())
    editor.problems.cellClicked.emit(0, 0)
    assert editor.channels.table.currentItem() is cell(editor, "SP01", "scale")

    cell(editor, "SP01", "scale").setText("30 in per 10 V")
    until(window.setup.rehearse_button.isEnabled)
    press(window.setup.save_button)
    assert editor.path.read_text(encoding="utf-8") == template_text().replace(
        "25 in per 10 V", "30 in per 10 V"
    )


def test_a_channel_is_added_like_the_one_picked_and_undone(window, editor, until):
    editor.channels.table.setCurrentItem(cell(editor, "SG01", "kind"))
    editor.channels.ask_to_add()
    answer(window, "Add", Name="SG 25")
    until(lambda: "SG 25" in editor.plan.channels)
    assert (editor.plan.channels["SG 25"].gauge_factor, editor.plan.channels["SG 25"].input) == (2.1, None)
    editor.text.undo()
    assert not editor.is_changed


def test_a_channel_picked_by_its_name_is_renamed_with_its_role(window, editor, until, qtbot):
    editor.channels.table.setCurrentItem(cell(editor, "FORCE", "kind"))
    names = editor.channels.table.verticalHeader()
    place = QPoint(10, names.sectionViewportPosition(cell(editor, "SP01", "kind").row()) + 12)
    qtbot.mouseClick(names.viewport(), Qt.MouseButton.LeftButton, pos=place)
    editor.channels.ask_to_rename()
    assert "no channel has yet" in answer(window, "Rename", Name="SP02").error.text()
    answer(window, "Rename", Name="TIP")
    until(lambda: "TIP" in editor.plan.channels)
    assert editor.text.toPlainText() == template_text().replace("SP01", "TIP")


def test_a_protocol_of_load_and_displacement_steps_shows_both(window, tmp_path):
    window.begin(write_template(tmp_path, "beam-end-shear"))
    editor = window.setup.editor
    loads, travels = (plot.series[0].settled.getData()[1] for plot in editor.protocol.plots)
    assert not any(plot.isHidden() for plot in editor.protocol.plots)
    assert np.unique(loads[loads > 0]) == pytest.approx([20, 40, 60, 80, 100])
    assert travels[travels > 0] == pytest.approx([0.35, 0.5, 0.65, 0.75])

    progress = ProtocolProgress(editor.plan)
    assert progress.y_signal.unit == "kip"
    progress.show_progress(int(np.nanargmax(travels)) - 1, 0.7 * 0.0254, 4e5)
    assert progress.y_signal.unit == "in"
    assert progress.series[1].tail.getData()[1][-1] == pytest.approx(0.7)


def test_broken_text_is_pointed_at_and_unsaved_changes_are_asked_about(window, editor, until):
    editor.text.appendPlainText("oops = 24 in")
    until(lambda: editor.plan is None)
    assert not editor.channels.isEnabled()
    editor.problems.cellClicked.emit(0, 0)
    assert editor.text.textCursor().block().text() == "oops = 24 in"
    assert not window.close()
    answer(window, "Discard them")
    until(lambda: not window.isVisible())
    assert editor.path.read_text(encoding="utf-8") == template_text()


def test_saving_asks_before_it_replaces_another_programs_change(window, editor):
    editor.text.appendPlainText("# mine")
    editor.path.write_text("# theirs", encoding="utf-8")
    window.setup.save()
    assert editor.path.read_text(encoding="utf-8") == "# theirs"
    assert question(window).windowTitle() == "Replace the file?"
    answer(window, "Replace it")
    assert editor.path.read_text(encoding="utf-8").endswith("# mine")


def test_a_faulty_control_channel_shows_and_fails_the_preflight(window, attached, press, until):
    attached(simulation={"faults": [{"kind": "open", "channel": "SP01"}]})
    window.show_view("Set up")
    rig, readings = window.setup.rig, window.setup.readings
    until(lambda: ["SP01", "▲ not believed"] in [row[:2] for row in readings.table.texts()])
    until(lambda: readings.table.texts()[3][4].endswith("(saturated)"))
    window.acknowledge()
    press(rig.buttons["preflight"])
    until(lambda: rig.checks[0].text().startswith("✕ Control channels"))
    assert not rig.buttons["arm"].isEnabled()


def test_a_silent_serial_gauge_is_overdue_but_a_hand_gauge_is_not():
    assert health_cell(SerialChannel(kind="serial", unit="in"), "no reading", False).text == "▲ overdue"
    assert health_cell(HandChannel(kind="hand", unit="in"), "no reading", False).text == "read by hand"
    assert health_cell(VoltageChannel(kind="voltage"), "dead", False).tone == "danger"


def test_the_theme_reaches_the_plots_and_is_remembered(window, editor, new_console, until):
    look.use("light")
    assert editor.protocol.plots[0].canvas.backgroundBrush().color().name() == "#ffffff"
    window.close()
    look.use("dark")
    new_console()
    assert look.name == "light"


def luminance(colour):
    parts = [int(colour[i : i + 2], 16) / 255 for i in (1, 3, 5)]
    red, green, blue = (c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in parts)
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue


@pytest.mark.parametrize("theme", THEMES.values(), ids=THEMES)
def test_text_colours_have_the_contrast_that_wcag_asks_for(theme):
    for ink in (theme.text, theme.muted, theme.accent, theme.good, theme.warning, theme.danger):
        darker, lighter = sorted(map(luminance, (ink, theme.panel)))
        assert (lighter + 0.05) / (darker + 0.05) >= 4.5, ink
