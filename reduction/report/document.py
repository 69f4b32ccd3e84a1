"""A document as a list of blocks, and its typesetting by typst."""

import json
import shutil
import tempfile
import textwrap
from collections.abc import Iterable, Mapping
from importlib.resources import files
from pathlib import Path
from typing import Any

from daq.errors import InputError
from reduction.report.diagrams import Diagram
from reduction.report.drawing import Chart
from reduction.report.table import Heading, Table, typeset

Cell = str | dict[str, str]
_MOST_ROWS = 150
_PHOTO_PIXELS, _SMALL_PHOTO_PIXELS = 1800, 1000  # about 300 to the inch, across a page and half of one
_NO_PICTURE = "is not a PNG, JPEG, TIFF, SVG or PDF picture"
_WRAPS = 46  # characters: a column with longer text shares out the spare width


def toned(text: str, tone: str) -> Cell:
    """Colour a word: "good", "bad" or "unsure"."""
    return {"text": text, "tone": tone}


def sentence(text: str) -> str:
    """Begin with a capital, unless a name or key opens the text, and end with a full stop."""
    first = text.split(" ")[0]
    text = text[:1].upper() + text[1:] if first.isalpha() and first.islower() else text
    return text if text.endswith((".", "?", "!")) else f"{text}."


class Document:
    """Charts are shown from the SVG files in `figures`, which must be there by `write`."""

    def __init__(self, kind: str, title: str, software: str, simulated: bool, us_paper: bool) -> None:
        self._about = {
            "kind": kind,
            "title": title,
            "running": title if len(title) < 80 else f"{title[:77]}...",
            "software": software,
            "simulated": simulated,
            "paper": "us-letter" if us_paper else "a4",
        }
        self._blocks: list[dict[str, Any]] = []
        self._pictures: dict[str, tuple[Path, int]] = {}  # each with its greatest size in pixels

    def _add(self, kind: str, **content: Any) -> None:
        self._blocks.append({"kind": kind, **content})

    def heading(self, text: str, level: int = 1, new_page: bool = False) -> None:
        if new_page:
            self._add("break")
        self._add("heading", text=text, level=level)

    def paragraph(self, text: str) -> None:
        if text:
            self._add("paragraph", text=text)

    def bullets(self, items: Iterable[str]) -> None:
        if listed := [sentence(item) for item in items]:
            self._add("list", items=listed)

    def facts(self, rows: Iterable[tuple[str, Cell]]) -> None:
        if given := [row for row in rows if row[1]]:
            self._add("facts", rows=given)

    def byline(self, rows: Iterable[tuple[str, str]]) -> None:
        """Add short facts that run on in one paragraph."""
        self._add("byline", rows=[row for row in rows if row[1]])

    def callout(self, title: str, text: str, tone: str, items: Iterable[str] = ()) -> None:
        self._add("callout", title=title, text=text, tone=tone, items=[sentence(item) for item in items])

    def code(self, text: str) -> None:
        self._add("code", text=text)

    def signatures(self, rows: Iterable[tuple[str, str]]) -> None:
        self._add("signatures", rows=list(rows))

    def table(self, table: Table, tones: Mapping[str, str] | None = None) -> None:
        """Add a table, if it has rows. `tones` colours the cells that hold those words."""
        if not table.rows or not table.headings:
            return
        texts, note = table.texts(), table.note
        if len(texts) > _MOST_ROWS:
            texts[_MOST_ROWS - 20 : -20] = [["..."] * len(table.headings)]
            note += " The tables beside this report have every row."
        longest = [max(map(len, column)) for column in zip(*texts, strict=True)]
        self._add(
            "table",
            title=table.title,
            note=note.strip(),
            headings=[_stacked(heading) for heading in table.headings],
            rows=[[toned(c, tones[c]) if tones and c in tones else c for c in row] for row in texts],
            numeric=[
                not any(isinstance(cell, str) for cell in column) for column in zip(*table.rows, strict=True)
            ],
            widths=[min(size, 70) if size > _WRAPS else 0 for size in longest],
        )

    def figure(self, chart: Chart | None, leads: bool = False) -> None:
        """Add a chart, if there is one. The one that `leads` ends its page, and shrinks to stay on it."""
        if chart:
            predicted = any(level.predicted for panel in chart.panels for level in panel.levels)
            caption = chart.caption + ". The values in the legend are predicted." * predicted
            self._add("figure", path=f"figures/{chart.name}.svg", caption=caption, leads=leads)

    def diagram(self, diagram: Diagram) -> None:
        self._add("diagram", path=f"figures/{diagram.name}.svg", caption=diagram.caption, width=diagram.width)

    def equations(self, title: str, rows: Iterable[tuple[str, str]], note: str) -> None:
        """Add named equations in typst's notation. Never put a user's text in one: it would be run."""
        self._add("equations", title=title, rows=list(rows), note=note)

    def photos(self, photos: Iterable[tuple[Path, str, str]]) -> None:
        """Add photos two abreast, each with its title and caption."""
        items = []
        for path, title, caption in photos:
            if problem := picture_problem(path):
                self.callout("Missing picture", f"{path.name} {problem}. {title} {caption}", "bad")
            else:
                items.append(
                    {"path": self._include(path, _SMALL_PHOTO_PIXELS), "title": title, "caption": caption}
                )
        self._add("photos", items=items)

    def _include(self, path: Path, pixels: int) -> str:
        suffix = path.suffix.lower() if path.suffix.lower() in (".svg", ".pdf", ".png") else ".jpg"
        name = f"picture-{len(self._pictures)}{suffix}"
        self._pictures[name] = path, pixels
        return name

    def picture(self, path: Path, caption: str) -> None:
        """Add a photo or drawing, or else say in its place why it is not there."""
        if problem := picture_problem(path):
            self.callout("Missing picture", f"{path.name} {problem}. {caption}", "bad")
            return
        self._add("picture", path=self._include(path, _PHOTO_PIXELS), caption=caption or path.name)

    def write(self, path: Path, figures: Path) -> None:
        import typst

        with tempfile.TemporaryDirectory() as name:
            root = Path(name)
            (root / "figures").mkdir()
            for block in self._blocks:
                if block["kind"] in ("figure", "diagram"):
                    shutil.copyfile(figures / Path(block["path"]).name, root / block["path"])
            for copy, (picture, pixels) in self._pictures.items():
                _copy_picture(picture, root / copy, pixels)
            content = typeset(json.dumps(self._about | {"blocks": self._blocks}, ensure_ascii=False))
            (root / "document.json").write_text(content, encoding="utf-8", errors="replace")
            (root / "report.typ").write_bytes(files("reduction.report").joinpath("report.typ").read_bytes())
            try:
                path.write_bytes(_compile(root / "report.typ", content))
            except typst.TypstError as error:
                drawings = [str(picture) for picture, _ in self._pictures.values() if _is_vector(picture)]
                if not drawings:
                    raise
                raise InputError(
                    f"{', '.join(drawings)}: a drawing cannot be shown ({error}); save it as PNG"
                ) from None


def _stacked(heading: Heading) -> str:
    lines = textwrap.wrap(heading.label, 14, break_long_words=False, break_on_hyphens=False)
    return "\n".join([*lines, f"({heading.unit})"] if heading.unit else lines)


def _compile(source: Path, text: str) -> bytes:
    """Typeset with typst's own fonts and matplotlib's, and the system's only if `text` needs them."""
    import matplotlib
    import typst

    fonts = [str(Path(matplotlib.get_data_path()) / "fonts" / "ttf")]
    return typst.compile(str(source), font_paths=fonts, ignore_system_fonts=_is_latin(text))


def svg_to_pdf(svg: Path) -> None:
    """Write a figure as a PDF too. Its fonts are embedded, and many times faster than by matplotlib."""
    source = svg.with_suffix(".typ")
    source.write_text(
        f'#set page(width: auto, height: auto, margin: 0pt)\n#image("{svg.name}")', encoding="utf-8"
    )
    svg.with_suffix(".pdf").write_bytes(_compile(source, svg.read_text(encoding="utf-8")))
    source.unlink()


def _is_latin(text: str) -> bool:
    """Tell whether the bundled fonts will do. Searching the system's takes time."""
    return max(text) < "\u2e00" and not any("\u0530" <= character < "\u1e00" for character in set(text))


def _is_vector(path: Path) -> bool:
    return path.suffix.lower() in (".svg", ".pdf")


def picture_problem(path: Path) -> str:
    from PIL import Image

    if not path.is_file():
        return "was not found"
    try:
        if _is_vector(path):
            mark = b"%PDF" if path.suffix.lower() == ".pdf" else b"<svg"
            return "" if mark in path.read_bytes() else _NO_PICTURE
        with Image.open(path) as image:
            image.draft("RGB", (1, 1))  # as small as it can be read
            image.load()
    except (OSError, ValueError, Image.DecompressionBombError):
        return _NO_PICTURE
    return ""


def _copy_picture(source: Path, target: Path, pixels: int) -> None:
    """Copy a drawing as it is, and a photo upright and no larger than a page needs."""
    from PIL import Image, ImageOps

    if _is_vector(source):
        shutil.copyfile(source, target)
        return
    with Image.open(source) as image:
        image.draft(
            "RGB", (pixels * 2 // 3, pixels * 2 // 3)
        )  # a JPEG is then read at a fraction of its size
        image.thumbnail((pixels, pixels))
        ImageOps.exif_transpose(image).convert("RGBA" if target.suffix == ".png" else "RGB").save(target)
