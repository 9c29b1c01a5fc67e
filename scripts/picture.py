#!/usr/bin/env python3
"""Draws the README's picture from the real binary.

    scripts/picture.py target/release/riskbench docs/workbench.png

Needs tmux, the DejaVu fonts, and: pip install pyte pillow
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pyte
from PIL import Image, ImageDraw, ImageFont

COLUMNS, ROWS = 120, 36
CELL_WIDTH, CELL_HEIGHT = 9, 18
INK, PAPER = "#d0d0d0", "#1c1c1c"
PATIENCE_SECONDS = 30
# The bit of each Braille dot, by column and row.
DOTS = [[0x01, 0x02, 0x04, 0x40], [0x08, 0x10, 0x20, 0x80]]


def capture(binary: Path) -> str:
    """The first sample's screen, with its colours, once its intervals are in."""
    with tempfile.TemporaryDirectory() as home:
        tmux = ["tmux", "-u", "-S", f"{home}/socket", "-f", "/dev/null"]
        program = ["env", f"HOME={home}", "LANG=C.UTF-8", str(binary), "--theme", "dark", "sample:breast-study"]
        subprocess.run([*tmux, "new-session", "-d", "-x", str(COLUMNS), "-y", str(ROWS), *program], check=True)
        try:
            for _ in range(2 * PATIENCE_SECONDS):
                time.sleep(0.5)
                text = subprocess.check_output([*tmux, "capture-pane", "-p", "-e", "-N"], text=True)
                if "w: 1 warning" in text:
                    return text
        finally:
            subprocess.run([*tmux, "kill-server"], check=False)
    sys.exit("the sample's result did not appear")


def colour(name: str, default: str) -> str:
    if name == "default":
        return default
    is_hexadecimal = all(sign in "0123456789abcdef" for sign in name)
    return f"#{name}" if is_hexadecimal else name.removeprefix("bright")


def draw_cell(pen: ImageDraw.ImageDraw, cell: pyte.screens.Char, x: int, y: int, font: ImageFont.FreeTypeFont) -> None:
    ink, paper = colour(cell.fg, INK), colour(cell.bg, PAPER)
    if cell.reverse:
        ink, paper = paper, ink
    pen.rectangle([x, y, x + CELL_WIDTH, y + CELL_HEIGHT], fill=paper)
    bits = ord(cell.data or " ") - 0x2800
    if not 0 <= bits < 0x100:
        pen.text((x, y), cell.data, font=font, fill=ink)
        return
    for across, column in enumerate(DOTS):
        for down, bit in enumerate(column):
            if bits & bit:
                left, top = x + 1 + 4.5 * across, y + 1 + 4.5 * down
                pen.rectangle([left, top, left + 2, top + 2], fill=ink)


def main() -> None:
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    screen = pyte.Screen(COLUMNS, ROWS)
    pyte.Stream(screen).feed("\r\n".join(capture(Path(sys.argv[1]).resolve()).splitlines()))
    regular = ImageFont.truetype("DejaVuSansMono.ttf", 15)
    bold = ImageFont.truetype("DejaVuSansMono-Bold.ttf", 15)
    picture = Image.new("RGB", (COLUMNS * CELL_WIDTH, ROWS * CELL_HEIGHT), PAPER)
    pen = ImageDraw.Draw(picture)
    for row in range(ROWS):
        for column in range(COLUMNS):
            cell = screen.buffer[row][column]
            draw_cell(pen, cell, column * CELL_WIDTH, row * CELL_HEIGHT, bold if cell.bold else regular)
    picture.save(sys.argv[2], optimize=True)


main()
