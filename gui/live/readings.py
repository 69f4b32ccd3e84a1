"""Every channel's reading and health, and the means to retire one."""

import math
from functools import partial

from PySide6.QtWidgets import QWidget

from daq.channels import Channel
from daq.units import number_text
from gui.live.attachment import Attachment, present_frame, staleness
from gui.live.buttons import open_dialog
from gui.live.recovery import ask_to_retire
from gui.widgets import Cell, Table, button, clipped_label, column, row, set_tone


def health_cell(channel: Channel, state: str | None, steady: bool) -> Cell:
    """`steady` says that one unchanging value is what a good channel gives: the command, read back."""
    if channel.kind == "hand":
        return Cell("read by hand", "muted")
    if channel.kind == "serial" and state == "no reading":
        return Cell("▲ overdue", "danger")
    if state is None:
        return Cell("–", "muted")
    if state == "ok" or (state == "dead" and steady):
        return Cell("ok", "good")
    return Cell(f"▲ {state}", "warning" if state == "noisy" else "danger")


class Readings(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._attachment: Attachment | None = None
        self.table = Table(["Channel", "Health", "Value", "Raw", "Description"], numeric=(2, 3))
        self.summary, self.retire_button = (
            clipped_label(style="caption"),
            button("Retire…", self.ask_to_retire),
        )
        foot = row(self.summary, self.retire_button, margin=6, grow=[self.summary])
        self.setLayout(column(self.table, foot, gap=0))
        self.attach(None)

    def attach(self, attachment: Attachment | None) -> None:
        self._attachment = attachment
        self.table.show_rows([])
        self.summary.setText("Readings appear once the rig is connected.")
        self.retire_button.setEnabled(False)

    def refresh(self) -> None:
        attachment = self._attachment
        if attachment is None or attachment.status is None:
            return
        plan, deriver, frame, status = (
            attachment.plan,
            attachment.deriver,
            present_frame(attachment),
            attachment.status,
        )
        rows, unwell, stale = [], [], staleness(attachment)
        for name, channel in plan.channels.items():
            signal = deriver.signals[deriver.row_of[deriver.signal_of[name]]]
            state = None if stale else status.health.get(name)
            health = health_cell(channel, state, name in plan.actuator.command_channels)
            value, raw = frame.latest.get(signal.name, math.nan) / signal.scale, frame.raw.get(name, math.nan)
            reading = Cell(f"{number_text(round(value, 5))} {signal.unit}")
            about = Cell(channel.description, "muted")
            if name in status.retired:
                health = Cell("retired", "muted")
            elif name in frame.estimated and not stale:
                health, reading = Cell("≈ estimated", "warning"), Cell(f"≈ {reading.text}", "warning")
                about = Cell("from the stroke and the load", "warning")
            elif name in status.faults and not stale:
                health = Cell("▲ not believed", "danger")
                reading = Cell(f"{reading.text}{' ?' * math.isfinite(value)}", "danger")
                symptom = "" if state in (None, "ok") else f" ({state})"
                about = Cell(f"{status.faults[name]}{symptom}", "danger")
            raw_text = f"{raw:z.4f} {channel.raw_unit}" if math.isfinite(raw) else "–"
            rows.append((name, health, reading, Cell(raw_text, "muted"), about))
            unwell += [name] * (health.tone in ("warning", "danger"))
        is_new = not self.table.rowCount()
        self.table.show_rows(rows)
        for place, width in ((1, 116), (2, 104), (3, 120)) if is_new else ():
            self.table.setColumnWidth(place, width)
        self.summary.setText(f"Look at {', '.join(unwell)}" if unwell else f"{len(rows)} channels")
        set_tone(self.summary, "danger" if unwell else "")
        self.retire_button.setEnabled(bool(self.table.picked()) and not stale)

    def ask_to_retire(self) -> None:
        if (attachment := self._attachment) and self.table.picked():
            name = list(attachment.plan.channels)[self.table.picked()[0]]
            open_dialog(partial(ask_to_retire, chosen=name), self, attachment)
