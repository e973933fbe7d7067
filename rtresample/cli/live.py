"""Run a microphone, or a file, through a chain of plugins: to a speaker, a recording, a pipe, or just the meters.

Nothing is played without --output. Stop with q or Ctrl-C.
"""

import argparse
import math
import os
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rtresample.atomic import check_target
from rtresample.cli import options
from rtresample.cli.terminal import plain, print_json, say
from rtresample.errors import UsageError
from rtresample.files.formats import choose_format, format_of

if TYPE_CHECKING:
    from rtresample.files.blocks import Reader
    from rtresample.files.writer import Writer
    from rtresample.host.loading import Item
    from rtresample.live.controls import Controls
    from rtresample.live.session import Session

_POLL_SECONDS = 0.01
_BLOCK_RANGE = 16, 16384


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--input", metavar="DEV", help="a device's name or number, a file, or - (default: the default microphone)")
    add("--output", metavar="DEV", help="play through this device; 'default' is the default speaker")
    add("--rate", type=options.rate, help="of the chain and the recording, such as 16k (default: the input's)")
    add("--channels", type=options.positive_int, metavar="N", help="default: the input's, and at most 2 of a device")
    add("--record", metavar="FILE", help="record to a file; - sends raw little-endian PCM to standard output")
    add("--bits", choices=["8", "16", "24", "32", "float", "double"], help="of the recording (default: 16)")
    add("--seconds", type=_number(1e9), metavar="S", help="stop after this much input")
    options.add_plugins(parser)
    options.add_quality(parser, default="live")
    add("--ab", nargs=2, metavar=("A", "B"), help="two presets, designs or conventional filters; space switches")
    add("--block", type=options.positive_int, metavar="N", help="frames for each callback (default: 256, or JACK's)")
    add("--buffer", type=_number(2000), metavar="MS", help="more buffering, against dropouts")
    add("--input-rate", type=options.rate, metavar="R", help="open the input device at this rate, not the listed one")
    add("--output-rate", type=options.rate, metavar="R", help="the same for the output device")
    options.add_force(parser)
    options.add_json(parser)
    parser.set_defaults(quality=None)


def run(args: argparse.Namespace) -> None:
    plugins = _checked_options(args)
    from rtresample.cli import live_report

    with ExitStack() as stack:
        reader = _open_file(args, stack)
        session, controls = _open_session(args, plugins, reader)
        stack.enter_context(session)
        writer = _open_recording(args, session, reader, stack)
        session.start()
        for line in live_report.opening(session, writer):
            say(line)
        failure = _run_until_done(session, controls, writer)
    for line in live_report.warnings(session, writer) + (reader.warnings if reader else []):
        say(line)
    if args.json:
        with redirect_stdout(sys.stderr if args.record == "-" else sys.stdout):
            print_json(live_report.summary(session, controls, writer))
    elif not failure:
        say(live_report.closing(session, writer))
    if failure:
        raise failure


def _number(most: float) -> Callable[[str], float]:
    def parse(text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not 0 < value <= most:
            raise argparse.ArgumentTypeError(f"{text!r} is not a number above 0 and up to {most:g}")
        return value

    return parse


def _checked_options(args: argparse.Namespace) -> "list[Item]":
    """Refuse all that can be refused before PortAudio is loaded. Returns the user's plugins."""
    if args.block and not _BLOCK_RANGE[0] <= args.block <= _BLOCK_RANGE[1]:
        raise UsageError(f"--block must be from {_BLOCK_RANGE[0]} to {_BLOCK_RANGE[1]} frames, not {args.block}")
    if args.bits and args.record is None:
        raise UsageError("--bits is for a recording; add --record FILE")
    if args.output_rate and args.output is None:
        raise UsageError("--output-rate is for a speaker; add --output DEV")
    if args.record not in (None, "-"):
        choose_format(args.record).check_bits(args.bits)
        if os.path.isfile(args.record) or not os.path.exists(args.record) or os.path.isdir(args.record):
            check_target(args.record, args.force)
        if args.input and os.path.isfile(args.input) and os.path.exists(args.record):
            if os.path.samefile(args.input, args.record):
                raise UsageError(f"{args.record} is the input; record to another file")
    from rtresample.catalog import load_design
    from rtresample.host.loading import load_slots

    plugins: list[Item] = [*([Path(args.chain)] if args.chain else []), *args.plugin]
    load_slots(plugins)
    # With --ab, both sides reach the speaker through this filter, which should not colour them.
    args.quality = load_design(args.quality or ("high" if args.ab else "live"))
    if args.quality.kernel is None:
        raise UsageError('--design takes a resampler; run other designs with --plugin "decimate design=D"')
    return plugins


def _open_file(args: argparse.Namespace, stack: ExitStack) -> "Reader | None":
    name = args.input
    if not name or not (name == "-" or format_of(name) or (os.path.exists(name) and not os.path.isdir(name))):
        return None
    if args.input_rate:
        raise UsageError("--input-rate is for a device, and a file states its own; use --rate to resample it")
    from rtresample.files.reader import open_reader

    return stack.enter_context(open_reader(name))


def _open_session(
    args: argparse.Namespace, plugins: "list[Item]", reader: "Reader | None"
) -> "tuple[Session, Controls]":
    from rtresample.cli.live_contenders import load_switch
    from rtresample.host.builtin.mix import Mix
    from rtresample.host.builtin.resample import Resample
    from rtresample.host.chain import Chain
    from rtresample.live.controls import Controls
    from rtresample.live.devices import find_device
    from rtresample.live.session import Session
    from rtresample.live.workers import FileInput

    source: Any
    if reader:
        source = FileInput(reader.name, reader.rate, reader.channels, lambda frames: reader.read(frames, "float32"))
        channels = reader.channels
    else:
        source = find_device(args.input, "input")
        channels = min(args.channels or 2, source.inputs)
    sink = None if args.output is None else find_device(args.output, "output")
    in_rate = args.input_rate or source.rate
    rate = args.rate or in_rate
    switch = load_switch(args.ab, in_rate, rate) if args.ab else None
    mix = Mix(channels=args.channels or channels)
    mix.mask = reader.metadata.speaker_mask if reader else 0
    own: list[Item] = [mix, switch or Resample(rate=rate)]
    chain = Chain([*own, *plugins, "gain"], in_rate, channels, args.quality)
    session = Session(
        source,
        chain,
        sink,
        sink_rate=args.output_rate,
        quality=args.quality,
        record=args.record is not None,
        block=args.block,
        buffer=(args.buffer or 0) / 1000,
        seconds=args.seconds,
    )
    return session, Controls(chain, len(own), switch, args.ab or ())


def _open_recording(
    args: argparse.Namespace, session: "Session", reader: "Reader | None", stack: ExitStack
) -> "Writer | None":
    if args.record is None:
        return None
    from rtresample.files.writer import open_writer

    target, chain = choose_format(args.record, "raw" if args.record == "-" else None), session.chain
    bits = args.bits or target.nearest_bits(reader.bits if reader and args.record != "-" else None)
    writer = open_writer(
        args.record, chain.out_rate, chain.out_channels, bits, format=target.name, force=args.force, recording=True
    )
    return stack.enter_context(writer)


def _run_until_done(session: "Session", controls: "Controls", writer: "Writer | None") -> Exception | None:
    """Returns what went wrong with a device or a plugin, once all that came before it is recorded."""
    from rtresample.live.keys import key_presses

    failure = None
    with ExitStack() as stack:
        stack.enter_context(_interrupt_quits(controls))
        keys = stack.enter_context(key_presses())
        if sys.stderr.isatty():
            from rtresample.live.display import Display

            stack.enter_context(Display(session, controls, keys is not None, plain).showing())
        while not (controls.quit or session.finished or failure):
            time.sleep(_POLL_SECONDS)
            if writer:
                writer.write(session.read())
            for key in keys() if keys else "":
                controls.press(key)
            failure = session.failure()
        session.stop()
        if writer:
            writer.write(session.rest())
    return failure or session.failure()


@contextmanager
def _interrupt_quits(controls: "Controls") -> Iterator[None]:
    """Ctrl-C is the usual way to stop, and loses nothing. A second one does not wait."""

    def interrupt(*_: object) -> None:
        if controls.quit:
            raise KeyboardInterrupt
        controls.quit = True

    previous = signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
