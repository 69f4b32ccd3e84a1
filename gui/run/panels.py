"""The panels of the Run view. Each names the pairs of signals that it needs, and draws a frame."""

import math
from collections.abc import Mapping, Sequence

from PySide6.QtWidgets import QFrame, QLabel

from gui.events import EventTable
from gui.live.attachment import Attachment
from gui.live.frames import Frame, Pair
from gui.live.readings import Readings
from gui.plots.components import ComponentsPlot
from gui.plots.plate import EndPlate
from gui.plots.plot import NO_LINE, Plot, Reference
from gui.plots.protocol import ProtocolProgress
from gui.plots.references import BOLT, references
from gui.widgets import Part, chooser, column, label, offer, row, set_tone, tooltip
from reduction.model.findings import Verdict
from reduction.model.signals import TIME, Signal
from reduction.predictions.base import Curve
from strongfloor.link import Status

_WINDOWS = {"Whole test": math.inf, "Last 10 min": 600.0, "Last minute": 60.0, "Last 10 s": 10.0}


def verdict_tone(verdict: Verdict) -> str:
    if verdict.withheld or (verdict.passed and verdict.relaxed):
        return "warning"
    return {True: "good", False: "danger", None: ""}[verdict.passed]


def signal_choices(signals: Mapping[str, Signal]) -> list[tuple[str, object]]:
    """List time, then the derived quantities, then the channels."""
    return [
        (signal.label, signal.name) for signal in sorted(signals.values(), key=lambda signal: signal.measured)
    ]


class Panel(QFrame):
    every = 1  # frames between two draws: text that changes thirty times a second cannot be read

    def __init__(self, attachment: Attachment) -> None:
        super().__init__()
        self.setObjectName("panel")
        self.attachment, self.plan, self.setup = (
            attachment,
            attachment.plan,
            attachment.deriver.settings.setup,
        )
        self.signals = {signal.name: signal for signal in attachment.deriver.signals}
        self.pairs: Sequence[Pair] = ()

    def fill(self, *parts: Part) -> None:
        self.setLayout(column(*parts, gap=0, grow=parts[-1:]))

    def draw(self, frame: Frame, status: Status) -> None:
        raise NotImplementedError


class _Lines(Panel):
    def __init__(self, attachment: Attachment) -> None:
        super().__init__(attachment)
        self.plot = Plot()
        self._own: Sequence[Curve] = ()

    def show_pair(self, pair: Pair) -> None:
        self.pairs = [pair]
        self.plot.describe(self.signals[pair.x], self.signals[pair.y], references=self._references())

    def _references(self) -> list[Reference]:
        return references(self.plan, self.pairs[0].x, self.pairs[0].y, self._own)

    def draw(self, frame: Frame, status: Status) -> None:
        self.plot.show_lines([frame.lines.get(pair, NO_LINE) for pair in self.pairs])


class Loops(_Lines):
    """The set-up's own loop, or another of its figures, with the verdicts so far."""

    def __init__(self, attachment: Attachment) -> None:
        super().__init__(attachment)
        self.plot.marks_head, self.choice = True, chooser(self._choose, 16)
        figures = [(self.setup.x, self.setup.y), *self.setup.plots]
        self._figures = [Pair(x, y) for x, y in figures if x in self.signals and y in self.signals]
        offer(
            self.choice,
            ((f"{self.signals[y].label} – {self.signals[x].label}", x) for x, y, _ in self._figures),
        )
        self.verdicts: dict[str, QLabel] = {}
        self._top = row(self.choice, margin=6, gap=12, grow=[self.choice])
        self.fill(self._top, self.plot)
        self._choose()

    def _choose(self) -> None:
        self.show_pair(self._figures[self.choice.currentIndex()])

    def draw(self, frame: Frame, status: Status) -> None:
        super().draw(frame, status)
        if frame.setup_lines is not self._own:
            self._own = frame.setup_lines
            self.plot.show_references(self._references())
        for verdict in frame.verdicts:
            if verdict.name not in self.verdicts:
                self.verdicts[verdict.name] = label(style="caption")
                self._top.addWidget(self.verdicts[verdict.name])
            shown = self.verdicts[verdict.name]
            shown.setText(f"{verdict.name} {verdict.word}")
            shown.setToolTip(tooltip(verdict.text))
            set_tone(shown, verdict_tone(verdict))


class AnyChannel(_Lines):
    def __init__(self, attachment: Attachment) -> None:
        super().__init__(attachment)
        self.y_choice, self.x_choice, self.span = (chooser(self._choose, 6) for _ in range(3))
        offer(self.y_choice, signal_choices(self.signals), "load")
        offer(self.x_choice, signal_choices(self.signals), TIME)
        offer(self.span, _WINDOWS.items())
        choosers = (self.y_choice, self.x_choice, self.span)
        self.fill(
            row(self.y_choice, label("against", "caption"), *choosers[1:], margin=6, grow=choosers), self.plot
        )
        self._choose()

    def _choose(self) -> None:
        self.show_pair(
            Pair(self.x_choice.currentData(), self.y_choice.currentData(), self.span.currentData())
        )


class Gauges(_Lines):
    """Bolt forces or separations against the set-up's moment or load."""

    def __init__(self, attachment: Attachment, channels: Sequence[str], title: str, are_bolts: bool) -> None:
        super().__init__(attachment)
        self.pairs = [Pair(self.setup.y, attachment.deriver.signal_of[name]) for name in channels]
        y = Signal.of(title, title, self.signals[self.pairs[0].y].dimension, self.plan.units)
        lines = references(self.plan, self.setup.y, BOLT) if are_bolts else []
        self.plot.describe(self.signals[self.setup.y], y, channels, lines)
        self.fill(self.plot)


class Plate(Panel):
    every = 4

    def __init__(self, attachment: Attachment) -> None:
        super().__init__(attachment)
        self.drawing = EndPlate()
        self.drawing.show_plan(self.plan, self.setup.roles.gauged_bolts, self.setup.roles.separation_gauges)
        self.fill(self.drawing)

    def draw(self, frame: Frame, status: Status) -> None:
        names = self.attachment.deriver.signal_of
        # A dial's last reading lapses once the specimen has moved on, and must not stand beside live bolts.
        read = [
            name
            for name, raw in frame.raw.items()
            if math.isfinite(raw) and status.health.get(name) != "saturated"
        ]
        self.drawing.show_values({name: frame.latest[names[name]] for name in read})


class Progress(Panel):
    every = 4

    def __init__(self, attachment: Attachment) -> None:
        super().__init__(attachment)
        self.plot = ProtocolProgress(self.plan)
        self.fill(self.plot)

    def draw(self, frame: Frame, status: Status) -> None:
        self.plot.show_legs(frame.legs)
        self.plot.show_progress(status.legs_done, status.displacement, status.load)


class Components(Panel):
    def __init__(self, attachment: Attachment) -> None:
        super().__init__(attachment)
        self.plot = ComponentsPlot()
        self.plot.show_parts([name for name in self.setup.components if name in self.signals], self.signals)
        self.fill(self.plot)

    def draw(self, frame: Frame, status: Status) -> None:
        self.plot.show_shares(frame.shares)


class Events(Panel):
    every = 4

    def __init__(self, attachment: Attachment) -> None:
        super().__init__(attachment)
        self.table = EventTable()
        self._seen = 0
        self.fill(self.table)

    def draw(self, frame: Frame, status: Status) -> None:
        if len(frame.events) != self._seen:
            self._seen = len(frame.events)
            self.table.show_events(frame.events, self.plan, self.attachment.folder)


class Channels(Panel):
    every = 10

    def __init__(self, attachment: Attachment) -> None:
        super().__init__(attachment)
        self.readings = Readings()
        self.readings.attach(attachment)
        self.fill(self.readings)

    def draw(self, frame: Frame, status: Status) -> None:
        self.readings.refresh()


def panels_for(attachment: Attachment) -> dict[str, Panel]:
    """Make, by title, the panels that the test's set-up and roles have something to show in."""
    setup, derived = attachment.deriver.settings.setup, attachment.deriver.row_of
    bolts, calipers = setup.roles.gauged_bolts, setup.roles.separation_gauges
    panels: dict[str, Panel] = {"Loops": Loops(attachment), "Protocol": Progress(attachment)}
    if any(name in derived for name in setup.components):
        panels["Components"] = Components(attachment)
    panels["Any channel"] = AnyChannel(attachment)
    if bolts or calipers:
        panels["End plate"] = Plate(attachment)
    if bolts:
        panels["Bolts"] = Gauges(attachment, bolts, "Bolt force", are_bolts=True)
    if calipers:
        panels["Separation"] = Gauges(attachment, calipers, "Separation", are_bolts=False)
    return panels | {"Events": Events(attachment), "Channels": Channels(attachment)}
