"""Each file holds one lopsided pattern, which is known in closed form."""

import numpy as np
import pytest

from rssdpsd._scene.antenna_table import read_antenna

TURN = np.arange(0, 360, 10)


def gain(degrees):
    return 10 * np.cos(np.radians(degrees - 60)) - 10


def rows(template, degrees=TURN):
    """a: the angle, c: clockwise, g: dB, loss: dB below the peak, p: power, e: field."""
    return "".join(
        template.format(a=a, c=-a % 360, g=g, loss=-g, p=4 * 10 ** (g / 10), e=10 ** (g / 20))
        + "\n"
        for a, g in zip(degrees.tolist(), gain(degrees).tolist(), strict=True)
    )


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "a.txt").write_text(text, encoding="utf-8")
        return read_antenna(tmp_path / "a.txt")

    return read


def gain_at(antenna, degrees):
    return np.interp(np.radians(degrees), antenna.angle, antenna.gain_db, period=2 * np.pi)


def assert_right(antenna):
    found = gain_at(antenna, TURN)
    np.testing.assert_allclose(found - found.max(), gain(TURN), atol=1e-6)


CST = (
    "Theta [deg.]  Phi   [deg.]  Abs(Dir.)[{0}]   Abs(Theta)[{0}]  Phase(Theta)[deg.]  "
    "Abs(Phi  )[{0}]  Phase(Phi  )[deg.]  Ax.Ratio[dB    ]\n" + 99 * "-" + "\n"
)
FILES = {
    "attenuation": "Azimuth (deg),Attenuation (dB)\n" + rows("{a},{loss}"),
    "loss first": "Loss;Angle\n" + rows("{loss};{a}").replace(".", ","),
    "linear": "angle,linear gain\n" + rows("{a},{p}"),
    "linear in a units row": "angle\tgain\ndeg\tlinear\n" + rows("{a}\t{p}"),
    "baseline": "angle,baseline gain\n" + rows("{a},{g}"),
    "linear polarisation": "angle,Gain linear polarisation\n" + rows("{a},{g}"),
    "watts": "angle,Received (mW)\n" + rows("{a},{p}"),
    "field": "Azimuth,Relative field\n" + rows("{a},{e}"),
    "volts a metre": "phi,E (V/m)\n" + rows("{a},{e}"),
    "field in dB": "phi,E-field (dBµV/m)\n" + rows("{a},{g}"),
    "bearing": "Bearing,Gain\n" + rows("{c},{g}"),
    "clockwise": "angle (deg CW),gain_dbi\n" + rows("{c},{g}"),
    "clockwise title": "% angles run clockwise\n" + rows("{c} {g}"),
    "anticlockwise": "Bearing (anti-clockwise),Gain\n" + rows("{a},{g}"),
    "a CW source": "Measured with a CW tone, cable loss 2 dB\nangle,gain\n" + rows("{a},{g}"),
    "titles": "Gain versus angle\nFrequency,5900\n\nangle,gain\n" + rows("{a},{g}") + "End\n",
    "theta alone": "theta gain\n" + rows("{a} {g}"),
    "unknown labels": "u,w1\n" + rows("{a},{g}"),
    "empty first column": rows(",{a},{g},"),
    "phase beside": "Angle (deg),Phase (deg),Gain (dB)\n" + rows("{a},7,{g}"),
    "both planes": "Angle,Vertical (dB),Horizontal (dB)\n" + rows("{a},-1,{g}"),
    "CST cut": CST.format("dBi   ") + rows("  90.000 {a} {g} -3 10 -40 20 40"),
    "CST linear": CST.format("      ") + rows("  90.000 {a} {p} 3 10 4 20 40"),
    "CST sphere": CST.format("dBi   ")
    + "".join(rows(f"{t} {{a}} {'{g}' if t == 90 else 1} 0 0 0 0 0") for t in (0, 45, 90, 180)),
    "CST, theta all round": CST.format("dBi   ")
    + rows("90 {a} {g} 0 0 0 0 0", TURN[:19])
    + "".join(f"-90 {a - 180} {gain(a)} 0 0 0 0 0\n" for a in range(180, 361, 10)),
    "CST plot": '#Parameters = {h=3}\n#"Phi / Degree"\t"farfield (f=5.9) [1] [Real]"\n#------\n'
    + rows("{a}\t{g}"),
    "HFSS": "\"Phi [deg]\",\"dB(GainTotal) [] - Freq='5.9GHz' Theta='90deg'\"\n" + rows("{a},{g}"),
    "HFSS, two cuts": "Phi [deg],GainTotal [] - Theta='0deg',GainTotal [] - Theta='90deg'\n"
    + rows("{a},1,{p}"),
    "HFSS columns": '"Freq [GHz]","Theta [deg]","Phi [deg]","dB(RealizedGainTotal) []"\n'
    + rows("5.9,90,{a},{g}"),
    "HFSS magnitude": "Phi[deg],abs(GainTotal)\n" + rows("{a},{p}"),
    "HFSS field": "Phi [deg],mag(rETotal) [mV]\n" + rows("{a},{e}"),
    "from north": "Azimuth (from north),Gain\n" + rows("{c},{g}"),
    "sense in a comment": "# rotation: CW\nangle,gain\n" + rows("{c},{g}"),
    "discrimination": "angle,Discrimination (dB)\n" + rows("{a},{loss}"),
    "minus dB": "angle,gain (-dB)\n" + rows("{a},{loss}"),
    "a cable's loss": "angle,Cable loss (dB),Gain incl. cable loss\n" + rows("{a},2,{g}"),
    "transmission": "angle,|S21| (linear)\n" + rows("{a},{e}"),
    "numeric": "angle,gain (numeric)\n" + rows("{a},{p}"),
    "steps in a title": "# 10 deg steps\n" + "".join(f"{np.radians(a)},{gain(a)}\n" for a in TURN),
    "a title like labels": "Linear array\n" + rows("{a},{g}"),
    "a title above labels": "Antenna gain, measured\n# angle,gain\n" + rows("{a},{g}"),
    "a comment like labels": rows("{a},{g}").replace("\n90,", "\n# gain, repeated\n90,"),
    "remarks as a column": rows("{a}\t{g}\t# 3 m"),
    "gain first": "gain,u\n" + rows("{g},{a}"),
    "mixed separators": "angle;gain\n"
    + "".join(rows(f"{{a}}{mark}{{g}}", TURN[i::4]) for i, mark in enumerate(",; \t")),
    "a doubled separator": "angle,gain\n" + rows("{a},{g}").replace("\n90,", "\n90,,"),
    "Planet, sense stated": "NAME x\nHORIZONTAL 36\n"
    + rows("{a} {loss}", np.arange(0, 361, 10))
    + "COMMENT counter-clockwise\n",
    "elevations": "azimuth,elevation,gain\n" + rows("{a},10,0") + rows("{a},0,{g}"),
}


@pytest.mark.parametrize("name", FILES)
def test_what_a_heading_says_is_applied(read, name):
    assert_right(read(FILES[name]))


PLANET = "NAME x\nFREQUENCY 5900\nGAIN 8 dBi\nHORIZONTAL 36\n{}VERTICAL 36\n" + rows("{a} 3.0")


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (PLANET.format(rows("{c}\t{loss}")), "taken as clockwise"),
        ("angle,attenuation\n" + rows("{a},{g}"), "taken as gains"),
        ("# Attenuation by azimuth\n" + rows("{a},{loss}"), "as the title says"),
        ("Attenuation pattern\n" + rows("{a} {loss}"), "as the title says"),
        ("# attenuation\nangle,value (dB)\n" + rows("{a},{loss}"), "as the title says"),
        ("# gain is linear, not dB\nangle,gain\n" + rows("{a},{p}"), "as the title says"),
        ("# Elevation cut\nangle,gain\n" + rows("{a},{g}"), "taken as the horizontal"),
        ("angle,Gain 5.9 GHz,Gain 2.4 GHz\n" + rows("{a},{g},0"), "not from 'Gain 2.4 GHz'"),
        (
            "angle,Relative power\n" + "".join(f"{a},{10 ** (gain(a) / 10)}\n" for a in TURN),
            "peak at 1",
        ),
        ("angle,magnitude\n" + rows("{a},{e}"), "linear field"),
    ],
)
def test_a_guess_is_told(read, text, doubt):
    with pytest.warns(UserWarning, match=doubt):
        assert_right(read(text))


def test_a_doubtful_table_gets_a_warning(read):
    with pytest.warns(UserWarning, match="taken as dB, but none is negative"):
        read(rows("{a},{p}"))
    with pytest.warns(UserWarning, match="no rows over 190°"):
        read(rows("{a},{g}", TURN[:18]))


def test_a_gain_has_no_thousands(read):
    assert read("0\t0\n90\t-3,125\n").gain_db == (0, -3.125)


def test_a_null_is_deep_but_finite(read):
    assert read("angle,gain (linear)\n0,10\n180,0\n").gain_db == (10, -90)
    assert read("angle,gain\n0,10\n180,-inf\n").gain_db == (10, -90)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Elevation,Gain\n" + rows("{a},{g}"), "not a horizontal cut"),
        ("Theta [deg],dB(GainTotal) [] - Phi='0deg'\n" + rows("{a},{g}"), "not a horizontal cut"),
        (CST.format("dBi") + rows("{a} 0 {g} 0 0 0 0 0"), "no horizontal cut"),
        ("Freq,Phi,Gain\n" + rows("2.4,{a},0") + rows("5.9,{a},{g}"), "2 patterns, by 'Freq'"),
        (PLANET.format(rows("{c} {loss}", TURN[:20])), "promises 36 rows .* but 20"),
        (PLANET.format(rows("{c} {loss}").replace("\n350 ", "\nx ")), "angle on line 6"),
    ],
)
def test_another_cut_is_refused(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_a_dense_table_is_thinned_within_the_stated_error(read):
    degrees = np.arange(-1800, 1800) / 10
    notched = gain(degrees) - 15 * (degrees == 12.3)
    antenna = read("".join(f"{a},{g}\n" for a, g in zip(degrees, notched, strict=True)))
    assert np.abs(gain_at(antenna, degrees) - notched).max() <= 0.01

    noisy = gain(degrees) + np.random.default_rng(0).normal(0, 0.2, degrees.size)
    with pytest.warns(UserWarning, match="thinned to 721") as caught:
        antenna = read("".join(f"{a},{g}\n" for a, g in zip(degrees, noisy, strict=True)))
    assert f"{np.abs(gain_at(antenna, degrees) - noisy).max():.2g} dB" in str(caught[0].message)
