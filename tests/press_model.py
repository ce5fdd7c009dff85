"""The punch press from circles and lines, with spectral derivatives. It uses nothing of geombal."""

import numpy as np

BEFORE = {
    "eccentricity": 20.9, "l45": 188.2, "l56": 15.6, "y7": -314, "y10": -348.9, "weight_mass": 421,
    "l1516": 28, "l1617": 100, "weight_gyration": 158.677, "weight_height": 313,
}  # fmt: skip
AFTER = {
    "eccentricity": 20.87, "l45": 188, "l56": 16, "y7": -313, "y10": -427.1, "weight_mass": 344,
    "l1516": 27, "l1617": 102, "weight_gyration": 165.305, "weight_height": 321,
}  # fmt: skip
SPEED = 1200 * np.pi / 30


def _meet(a, ra, b, rb, side):
    """Where two circles cross: to the left (+1) or right (−1) of the line from a to b."""
    gap = abs(b - a)
    along = (gap**2 + ra**2 - rb**2) / (2 * gap)
    return a + (b - a) / gap * (along + 1j * side * np.sqrt(ra**2 - along**2))


def _bar(mass, a, b):
    return mass, (a + b) / 2, mass * abs(b - a) ** 2 / 12, b - a


def _side(p, p4, p18):
    """The right side's bodies as (mass, centre, inertia, direction), and the slide's height."""
    p7, p10 = 325 + 1j * p["y7"], 460 + 1j * p["y10"]
    p9 = _meet(p4, 470, p10, 130, 1)
    p5 = p4 + (p9 - p4) * p["l45"] / 470
    p6 = _meet(p5, p["l56"], p7, 138, -1)
    p8 = 2 * p7 - p6
    p12 = 188 + 1j * (p5.imag - np.sqrt(471**2 - (188 - p5.real) ** 2))
    tilt = np.zeros(len(p4))
    for _ in range(12):  # The block's height follows from the tilt, and the tilt from the rod.
        x15 = 463 - p["l1516"] * np.sin(tilt)
        p15 = x15 + 1j * (p8.imag + np.sqrt(614**2 - (x15 - p8.real) ** 2))
        down = np.sin(tilt) - 1j * np.cos(tilt)
        p16, p17 = p15 + p["l1516"] * down, p15 + (p["l1516"] + p["l1617"]) * down
        tilt = tilt - (abs(p17 - p18) - 463) / p["l1617"]
    up, mass = (p15 - p8) / 614, p["weight_mass"]
    weight = mass, p8 + up * (p["weight_height"] + 30j), mass * p["weight_gyration"] ** 2, up
    bars = [(45, p4, p9), (8, p10, p9), (4, p5, p6), (20, p6, p8), (51, p5, p12), (2, p15, p17)]
    return [*(_bar(*bar) for bar in bars), _bar(3, p18, p17), (1, p16, 0, up), weight], p12.imag


def _rate(series):
    orders = np.fft.fftfreq(len(series), 1 / len(series))
    return np.fft.ifft(np.fft.fft(series) * 1j * orders * SPEED)


def press(p, samples=720):
    """Series of Fx and Fy [N], Mz [N·m] and the slide's height [mm], from crank angle 0."""
    turn = np.exp(2j * np.pi * np.arange(samples) / samples)
    p2 = p["eccentricity"] * turn
    p4 = 1j * (p2.imag - np.sqrt(300**2 - p2.real**2))
    rod = (p4 - p2) / 300
    p18 = p2 - 175 * rod
    right, height = _side(p, p4, p18)
    mirrored, _ = _side(p, p4, -p18.conj())
    bodies = [
        *right,
        *((m, -c.conj(), inertia, -d.conj()) for m, c, inertia, d in mirrored),
        (130, 8 * turn, 0.6e6, turn),
        (101, p2 + 45 * rod, 2.5e6, rod),
        (20, p4, 0, turn),
        (235, 1j * height, 0, turn),
    ]
    force = -sum(m * _rate(_rate(c)) for m, c, _, _ in bodies) / 1e3
    spin = sum(m * (c.conj() * _rate(c)).imag + i * (_rate(d) / d).imag for m, c, i, d in bodies)
    return force.real, force.imag, -_rate(spin).real / 1e6, height
