"""The light and dark themes. Series take the colours of Okabe and Ito, made for colour-blind readers."""

from dataclasses import asdict, dataclass
from pathlib import Path
from string import Template

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

ICONS = Path(__file__).with_name("icons")


@dataclass(frozen=True)
class Theme:
    window: str
    panel: str
    raised: str
    line: str
    text: str
    muted: str
    accent: str
    on_accent: str
    good: str
    warning: str
    danger: str
    faded: str
    danger_wash: str
    series: tuple[str, ...]

    def colour(self, number: int) -> str:
        return self.series[number % len(self.series)]


# fmt: off
THEMES = {
    "dark": Theme(
        window="#12161c", panel="#1a2029", raised="#27303d", line="#343f4f", text="#e8edf4", muted="#9aa8ba",
        accent="#56b4e9", on_accent="#08131c", good="#3ccfa4", warning="#f0b43c", danger="#ff8a66",
        faded="#4b586a", danger_wash="#54241c",
        series=("#56b4e9", "#e69f00", "#1fbf92", "#cc79a7", "#f0e442", "#e8702a", "#4a86e0", "#b4bcc8"),
    ),
    "light": Theme(
        window="#e9edf2", panel="#ffffff", raised="#f4f6f9", line="#c8d0db", text="#17202b", muted="#566477",
        accent="#0072b2", on_accent="#ffffff", good="#00795a", warning="#8f5c00", danger="#b8320f",
        faded="#bcc5d1", danger_wash="#fde0d7",
        series=("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#b3a400", "#d55e00", "#56b4e9", "#4d5661"),
    ),
}
# fmt: on


class _Look(QObject):
    """The theme in force. What paints itself reads `theme`, and does so again on `changed`."""

    changed = Signal()
    name, theme = "", THEMES["dark"]

    def use(self, name: str) -> None:
        name = name if name in THEMES else "dark"
        application = QApplication.instance()
        if name == self.name or not isinstance(application, QApplication):
            return
        if not self.name:
            application.setStyle("Fusion")
        self.name, self.theme = name, THEMES[name]
        application.setPalette(_palette(self.theme))
        sheet = Template(Path(__file__).with_name("style.qss").read_text(encoding="utf-8"))
        application.setStyleSheet(sheet.substitute(asdict(self.theme), icons=ICONS.as_posix()))
        self.changed.emit()


def _palette(theme: Theme) -> QPalette:
    palette, role = QPalette(QColor(theme.raised), QColor(theme.window)), QPalette.ColorRole
    for colour, roles in (
        (theme.text, (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)),
        (theme.panel, (role.Base, role.ToolTipBase)),
        (theme.raised, (role.AlternateBase,)),
        (theme.accent, (role.Highlight, role.Link, role.Accent)),
        (theme.on_accent, (role.HighlightedText,)),
        (theme.muted, (role.PlaceholderText,)),
    ):
        for one_role in roles:
            palette.setColor(one_role, QColor(colour))
    for colour_role in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, colour_role, QColor(theme.muted).darker(120))
    return palette


look = _Look()
