"""Text that is broken into lines to fit the room that it has. Lengths are in points."""

from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

_SLACK = 1.04  # on a screen's pixels, text comes out a little wider


def width_of(text: str, size: float) -> float:
    font = FontProperties(size=size)
    lines = text.replace("$v_B$", "vB").splitlines() or [""]
    return _SLACK * max(
        text_to_path.get_text_width_height_descent(line, font, False)[0] for line in lines
    )


def wrapped(text: str, size: float, room: float) -> str:
    """A name stays on the line of its value, and a formula between dollars on one line."""
    lines = []
    for paragraph in text.splitlines():
        lines.append("")
        for word in paragraph.replace(" = ", "\0=\0").split(" "):
            word = word.replace("\0", " ")
            is_in_formula = lines[-1].replace(r"\$", "").count("$") % 2
            if lines[-1] and not is_in_formula and width_of(f"{lines[-1]} {word}", size) > room:
                lines.append("")
            lines[-1] = f"{lines[-1]} {word}".lstrip()
            while (
                "$" not in lines[-1]
                and len(lines[-1]) > 1
                and (wide := width_of(lines[-1], size)) > room
            ):
                cut = max(int(len(lines[-1]) * room / wide), 1)
                lines[-1:] = [lines[-1][:cut], lines[-1][cut:]]
    return "\n".join(lines)
