"""Screens, and ways to read the chart on them."""

import re

PHONE, LAPTOP = {"width": 380, "height": 900}, {"width": 1366, "height": 768}


def boxes(page, selector):
    return [shape.bounding_box() for shape in page.locator(f"#gantt {selector}").all()]


def extents(page, selector, slots):
    """Where each shape begins and ends, on a chart whose bars span this many slots."""
    bars = boxes(page, ".bar")
    left = min(bar["x"] for bar in bars)
    slot = (max(bar["x"] + bar["width"] for bar in bars) - left) / slots
    return [
        (round((box["x"] - left) / slot), round((box["x"] + box["width"] - left) / slot))
        for box in boxes(page, selector)
    ]


def centre(page, selector):
    page.locator("#gantt").scroll_into_view_if_needed()
    box = page.locator(f"#gantt {selector}").first.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def tooltip(page, selector):
    page.mouse.move(*centre(page, selector))
    return page.locator("#tooltip").inner_text()


def printed_pages(page, paper="A4"):
    return len(re.findall(rb"/Type /Page\b", page.pdf(format=paper)))
