"""Traffic in the shape that SUMO writes it."""

import math


def fcd(steps, head=""):
    """``steps`` maps each time to {name: (x, y, speed, angle)}; later attributes may be missing."""
    lines = [f'<?xml version="1.0" encoding="UTF-8"?>\n<!-- {head} -->\n<fcd-export>']
    for time, vehicles in steps.items():
        lines.append(f'<timestep time="{time}">')
        for name, values in vehicles.items():
            cells = zip(("x", "y", "speed", "angle"), values, strict=False)
            stated = " ".join(f'{key}="{value}"' for key, value in cells)
            lines.append(f'<vehicle id="{name}" {stated} type="car" lane="a_0"/>')
        lines.append('<person id="walker" x="1" y="1" angle="0" speed="1"/></timestep>')
    return "\n".join((*lines, "</fcd-export>\n"))


def drive(x, y, speed, angle, time):
    """Straight on, with the angle in degrees clockwise from north."""
    turn = math.radians(angle)
    return x + speed * time * math.sin(turn), y + speed * time * math.cos(turn), speed, angle
