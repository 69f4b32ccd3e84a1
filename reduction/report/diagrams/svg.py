"""A diagram as SVG, with its text kept as text."""

from html import escape

from reduction.report.diagrams.shapes import TEXT_SIZE, Circle, Diagram, Shape, Style, Text

_BASELINE = 0.36 * TEXT_SIZE  # below the middle of a capital
_STAMP = 12  # points of room for the word that marks a rehearsal


def _paint(style: Style, filled: bool) -> str:
    fill = style.fill if filled and style.fill else "none"
    dashes = f' stroke-dasharray="{" ".join(map(str, style.dashes))}"' if style.dashes else ""
    return f'fill="{fill}" stroke="{style.line or "none"}" stroke-width="{style.width}"{dashes}'


def _element(shape: Shape) -> str:
    if isinstance(shape, Text):
        (x, y), turn = shape.centre, -90 if shape.upright else 0
        # XML allows no control characters.
        text = escape("".join(letter if letter.isprintable() else " " for letter in shape.text))
        place = f'transform="translate({x:.2f} {y:.2f}) rotate({turn})" y="{_BASELINE:.2f}"'
        return f'<text {place} fill="{shape.style.line}">{text}</text>'
    if isinstance(shape, Circle):
        x, y = shape.centre
        return f'<circle cx="{x:.2f}" cy="{y:.2f}" r="{shape.radius:.2f}" {_paint(shape.style, True)}/>'
    points = " ".join(f"{x:.2f},{y:.2f}" for x, y in shape.points)
    tag = "polygon" if shape.closed else "polyline"
    return f'<{tag} points="{points}" {_paint(shape.style, shape.closed)}/>'


def to_svg(diagram: Diagram, simulated: bool = False) -> str:
    top = _STAMP if simulated else 0
    width, height = diagram.width, diagram.height + top
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.1f}pt" height="{height:.1f}pt" '
        f'viewBox="0 {-top} {width:.1f} {height:.1f}" font-family="DejaVu Sans, Verdana, sans-serif" '
        f'font-size="{TEXT_SIZE}" text-anchor="middle">',
        f'<rect y="{-top}" width="{width:.1f}" height="{height:.1f}" fill="#FFFFFF"/>',
        *map(_element, diagram.shapes),
    ]
    if simulated:
        place = f'x="{width - 2:.1f}" y="-3" text-anchor="end"'
        lines.append(f'<text {place} fill="#C00000" font-weight="bold">SIMULATED</text>')
    return "\n".join([*lines, "</svg>\n"])
