"""The flags of ``rssdpsd simulate``, and the refusal of any that would do nothing."""

import argparse
from pathlib import Path

from rssdpsd._cli import flags
from rssdpsd._scene.quantities import COORDINATE, FREQUENCY, TIME, Quantity
from rssdpsd._simulation.channel import MAX_TAPS
from rssdpsd._simulation.stream import MAX_CISOIDS, METHODS

_SNR = Quantity(-100.0, 300.0, "dB", {"dB": (1.0, 1.0)})
_MOST_SUBCARRIERS = 65_536


def add_options(parser: argparse.ArgumentParser) -> None:
    hertz, seconds = flags.with_unit(FREQUENCY), flags.with_unit(TIME)
    flags.add_scene(parser)
    flags.add_output(
        parser,
        "complex64 samples: .npy, .cf32 (raw), .mat, .npz, .csv, .json, "
        "or SigMF for .sigmf-meta or no suffix",
        (),
    )
    flags.add_plot(parser, "the envelope of the channel at the start of the run")
    flags.add_json(parser)
    add = parser.add_argument
    add("--sample-rate", type=hertz, metavar="HZ", help="default: 8 or more times the top shift")
    length = parser.add_mutually_exclusive_group().add_argument
    length("--count", type=flags.count(1), metavar="N", help="default: 100,000, or all the tracks")
    length("--duration", type=seconds, metavar="TIME", help="such as 10 or 500ms")
    length("--input", type=Path, metavar="FILE", help="a recording to pass through the channel")
    add("--start", type=seconds, metavar="TIME", help="default: 0, or when the tracks start")
    flags.add_seed(parser)
    add("--snr", type=flags.with_unit(_SNR), metavar="DB", help="add white noise (default: none)")
    add("--bandwidth", type=hertz, metavar="HZ", help="of the taps, or of a drive's subcarriers")
    add("--sample-format", metavar="FORMAT", help="of a raw input: cf32, ci16, ci8, cu8, ...")
    add("--variable", metavar="NAME", help="the input's array, recording or channel number")

    add = parser.add_argument_group("a scene held still").add_argument
    add("--method", choices=METHODS, help="default: filter")
    add("--cisoids", type=flags.count(1, MAX_CISOIDS), metavar="N", help="default: 1,000")
    add("--taps", type=flags.count(1, MAX_TAPS), metavar="N", help="default: all that are needed")

    add = parser.add_argument_group("a drive, with exact delays").add_argument
    add("--moving", action="store_true", help="let the vehicles drive; tracks and arrays imply it")
    add("--tracks", type=Path, nargs="+", metavar="FILE", help="SUMO FCD, GPX, NMEA or tables")
    for end in ("tx", "rx"):
        add(f"--{end}", metavar="NAME", help=f"the track that {end.title()} follows")
    for end in ("tx", "rx"):
        what = f"{end.title()}'s elements in metres, such as 0,0 0,2.5cm"
        add(f"--{end}-array", type=_offset, nargs="+", metavar="FORWARD,LEFT", help=what)
    subcarriers = flags.count(1, _MOST_SUBCARRIERS)
    add("--subcarriers", type=subcarriers, metavar="N", help="across --bandwidth (default: 64)")


def asks_for_drive(args: argparse.Namespace) -> bool:
    return bool(args.moving or args.tracks or args.tx_array or args.rx_array or args.subcarriers)


def asks_for_taps(args: argparse.Namespace) -> bool:
    return args.bandwidth is not None or bool(args.taps or args.method)


def check_options(args: argparse.Namespace) -> None:
    if args.input is None and (args.sample_format or args.variable):
        raise ValueError("--sample-format and --variable describe --input, which is not given")
    if args.input is None and args.taps and args.bandwidth is None:
        raise ValueError("--taps needs --bandwidth or --input")
    if args.input and args.output is None:
        raise ValueError("--input needs -o, to say where the faded recording goes")
    if args.cisoids and args.method != "cisoids":
        raise ValueError("--cisoids needs --method cisoids")
    if str(args.output) in ("-", "/dev/stdout"):
        raise ValueError("standard output holds the summary; give -o a file or a named pipe")
    if args.start is not None and args.start < 0:
        raise ValueError(f"--start must be 0 or later, not {args.start:g} s")
    if (args.tx is not None or args.rx is not None) and not args.tracks:
        raise ValueError("--tx and --rx name vehicles of --tracks, which is not given")
    if asks_for_drive(args):
        _check_drive(args)


def _check_drive(args: argparse.Namespace) -> None:
    if args.taps or args.method:
        raise ValueError(
            "--taps, --method and --cisoids are for a scene held still; a drive has exact delays "
            "and sums its paths, so leave them out"
        )
    if args.input and (args.bandwidth is not None or args.subcarriers):
        raise ValueError(
            "a drive filters the whole band of --input; leave out --bandwidth and --subcarriers"
        )
    if args.subcarriers and args.bandwidth is None:
        raise ValueError("--subcarriers needs --bandwidth")
    if args.bandwidth is not None and args.bandwidth <= 0:
        raise ValueError(f"--bandwidth must be positive, not {args.bandwidth:g} Hz")


def _offset(text: str) -> tuple[float, float]:
    if text.count(",") != 1:
        raise argparse.ArgumentTypeError(
            f"an element is FORWARD,LEFT in metres, such as 0,0.025, not {text!r}; "
            "put spaces between elements"
        )
    forward, left = map(flags.with_unit(COORDINATE), text.split(","))
    return forward, left
