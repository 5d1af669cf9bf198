"""Colours for lines that must be told apart."""

import colorsys

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#000000")
_MORE = ("#5D2E8C", "#8C9A00", "#A50F2D", "#7A4A21", "#00585E", "#F0309B")
TRUCK_COLOUR, STATION_FILL = "#444444", "#F0E442"
SKIPPED_COLOUR = "#A50F2D"


def route_colour(place: int) -> str:
    """No two are the same."""
    if place < len(chosen := COLOURS[:6] + _MORE):
        return chosen[place]
    shades = colorsys.hls_to_rgb(place * 0.381966 % 1, (0.32, 0.45, 0.58)[place % 3], 0.75)
    return "#" + "".join(f"{round(255 * each):02X}" for each in shades)
