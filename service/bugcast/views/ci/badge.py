"""An answer as an SVG badge."""

import unicodedata
from xml.etree.ElementTree import Element, SubElement, tostring

from bugcast.views.ci.brief import Brief
from bugcast.views.ci.escaping import one_line

# White text on each has a contrast of over 4.5.
_COLOURS = {"yes": "#1a7f37", "no": "#cf222e", "cannot_tell": "#9a6700"}
_LABEL_COLOUR = "#444c56"
_LONGEST_LABEL = 40
_PADDING = 7


def badge(brief: Brief) -> str:
    label, message = one_line(brief.subject if brief.version not in ("", "all") else brief.project), brief.words.lower()
    if len(label) > _LONGEST_LABEL:
        label = label[: _LONGEST_LABEL - 1] + "…"
    if brief.outcome == "no" and brief.held_by:
        message += f", {brief.held_by}"
    message = one_line(message)
    svg = Element("svg", {"xmlns": "http://www.w3.org/2000/svg", "role": "img", "aria-label": f"{label}: {message}"})
    SubElement(svg, "title").text = f"{label}: {message}"
    font = {"font-family": "Verdana,DejaVu Sans,sans-serif", "font-size": "11", "fill": "#fff"}
    left = 0
    for text, colour in ((label, _LABEL_COLOUR), (message, _COLOURS[brief.outcome])):
        width = sum(map(_width, text))
        SubElement(svg, "rect", x=str(left), width=str(width + 2 * _PADDING), height="20", fill=colour)
        SubElement(svg, "text", font, x=str(left + _PADDING), y="14", textLength=str(width)).text = text
        left += width + 2 * _PADDING
    svg.attrib |= {"width": str(left), "height": "20"}
    return str(tostring(svg, encoding="us-ascii"), "ascii") + "\n"


def _width(character: str) -> int:
    """Roughly, in pixels. `textLength` fits the viewer's font to the sum."""
    if character in "mwMW@%…" or unicodedata.east_asian_width(character) in "WF":
        return 11
    return 4 if character in " .,:;'!|()fijlrtI-" else 7
