"""The numbers that are read from two metres away."""

import math

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPaintEvent
from PySide6.QtWidgets import QApplication, QLineEdit, QWidget

from gui.live.wording import SPACE_HOLDS, State, state_of
from gui.theme import look
from gui.widgets import clock_text, row
from strongfloor.link import ProtocolState, Status
from strongfloor.plan import Plan


class Readout(QWidget):
    """A caption, a value as large as the room allows, and a smaller line beneath."""

    def __init__(self, widest: str = "+0.00000") -> None:
        super().__init__()
        self.caption = self.value = self.detail = self.tone = ""
        self._widest = widest

    def show_value(self, caption: str, value: str, detail: str = "", tone: str = "") -> None:
        if (caption, value, detail, tone) != (self.caption, self.value, self.detail, self.tone):
            self.caption, self.value, self.detail, self.tone = caption, value, detail, tone
            self.update()

    def show_estimate(self, caption: str, value: str, source: str) -> None:
        self.show_value(caption, f"≈ {value}", source, "warning")

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, inside = look.theme, QRectF(self.rect()).adjusted(12, 6, -10, -6)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QColor(getattr(theme, self.tone or "line")))
            painter.setBrush(QColor(theme.panel))
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5), 6, 6)
            painter.setPen(QColor(theme.muted))
            font = QFont(self.font())
            font.setPixelSize(max(12, self.height() // 8))
            painter.setFont(font)
            for text, edge in (
                (self.caption, Qt.AlignmentFlag.AlignTop),
                (self.detail, Qt.AlignmentFlag.AlignBottom),
            ):
                painter.drawText(
                    inside,
                    edge,
                    painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(inside.width())),
                )
            font.setBold(True)
            font.setPixelSize(100)
            needed = max(map(QFontMetricsF(font).horizontalAdvance, (self._widest, self.value)))
            font.setPixelSize(max(10, int(min(100 * inside.width() / needed, 0.46 * self.height()))))
            painter.setFont(font)
            painter.setPen(QColor(getattr(theme, self.tone or "text")))
            painter.drawText(inside, Qt.AlignmentFlag.AlignVCenter, self.value)


def _fixed(value: float | None, scale: float, decimals: int) -> str:
    """Keep the decimals fixed, so that the digits do not jump about."""
    if value is None or not math.isfinite(value):
        return "–"
    return f"{value / scale:+z.{decimals}f}".replace("-", "−")


def _how_to_hold() -> str:
    if QApplication.activeWindow() is None:
        return "Keys are off: click HOLD"
    return "F12 holds" if isinstance(QApplication.focusWidget(), QLineEdit) else SPACE_HOLDS


class Readouts(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.state, self.cycle, self.left = Readout("Not armed"), Readout(), Readout()
        self.load, self.position, self.target = Readout(), Readout(), Readout()
        tiles = (self.state, self.load, self.position, self.cycle, self.target, self.left)
        self.setLayout(row(*tiles, grow=tiles))

    def show_status(
        self, plan: Plan, status: Status, stale: State | None, moment: str, by_stroke: bool
    ) -> None:
        """`stale` stands for a runner that has gone quiet: its last numbers must not pass for the present."""
        units, state = plan.units, stale or state_of(status)
        is_unfounded = by_stroke and status.load is None  # the estimate rests on the load cell's reading
        displacement = None if stale or is_unfounded else status.displacement
        is_over = stale or status.state.protocol is ProtocolState.ABORTED
        target, seconds_left = (None, None) if is_over else (status.axes[0].target, status.seconds_left)
        if state.detail == SPACE_HOLDS:
            state = state._replace(detail=_how_to_hold())
        force = units.scale("force")
        load_decimals = 1 if (plan.limits.load or 0.0) / force >= 100 else 2
        length = (units.scale("length"), 3 if units.name == "US" else 2)
        name, unit, form = (
            ("Drift", "rad", (plan.arm, 5)) if plan.arm else ("Displacement", units.unit("length"), length)
        )

        def as_length(value: float | None) -> str:
            return (
                f"{_fixed(value, *length)} {units.unit('length')}" if plan.arm and value is not None else ""
            )

        self.state.show_value("Cue" if plan.actuator.mode == "follow" else "State", *state)
        self._show_load(plan, None if stale else status, load_decimals, moment)
        position = (_fixed(displacement, *form), as_length(displacement))
        if by_stroke and displacement is not None:
            self.position.show_estimate(f"{name} ({unit})", position[0], "Estimated from the stroke")
        else:
            self.position.show_value(f"{name} ({unit})", *position)
        self.cycle.show_value(
            "Cycle",
            f"{status.cycle} / {status.cycles}",
            f"{status.legs_done} ramp{'s' * (status.legs_done != 1)} done",
        )
        if status.target_is_load:
            self.target.show_value(
                f"Next target ({units.unit('force')})", _fixed(target, force, load_decimals)
            )
        else:
            self.target.show_value(f"Next target ({unit})", _fixed(target, *form), as_length(target))
        self.left.show_value("Time left", clock_text(seconds_left), f"at {units.text(status.rate, 'speed')}")

    def _show_load(self, plan: Plan, status: Status | None, decimals: int, moment: str) -> None:
        unit, scale = plan.units.unit("force"), plan.units.scale("force")
        caption = f"Load ({unit})"
        load, true_load = (status.load, status.true_load) if status else (None, None)
        if load is None and true_load is not None:
            self.load.show_estimate(caption, _fixed(true_load, scale, 0), "Estimated, not measured")
        elif load is not None and true_load is not None and not math.isclose(load, true_load, abs_tol=1e-3):
            hidden = f"True load {_fixed(true_load, scale, decimals)} {unit}"
            self.load.show_value(f"Load from zero ({unit})", _fixed(load, scale, decimals), hidden, "warning")
        else:
            self.load.show_value(caption, _fixed(load, scale, decimals), "" if load is None else moment)
