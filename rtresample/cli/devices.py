"""List audio devices. Give a name, part of one, or a number to the --input and --output of `rtresample live`."""

import argparse
from dataclasses import asdict

from rtresample.cli.options import add_json
from rtresample.cli.terminal import print_json, print_table, say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_json(parser)


def run(args: argparse.Namespace) -> None:
    from rtresample.live.devices import list_devices

    devices = list_devices()
    if args.json:
        print_json([asdict(device) for device in devices])
    elif not devices:
        say("no audio device was found; connect one, or start the sound server")
    else:
        rows = []
        for device in devices:
            default = " and ".join(side for side in ("input", "output") if getattr(device, f"default_{side}"))
            rows.append((device.index, device.name, device.api, device.inputs, device.outputs, device.rate, default))
        print_table(["number", "name", "system", "inputs", "outputs", "Hz", "default"], rows)
