"""Other programs, which write the files that we must read."""

import subprocess

from tests.support import shared


def mrtrix(*command):
    subprocess.run(
        [shared.program(command[0]), *map(str, command[1:]), "-quiet", "-force"], check=True
    )


def teem(tool, *arguments):
    subprocess.run(
        [shared.program(f"teem-{tool}"), *map(str, arguments)], check=True, capture_output=True
    )


def gradients_of(scan):
    return "-fslgrad", scan.with_name("dwi.bvec"), scan.with_name("dwi.bval")
