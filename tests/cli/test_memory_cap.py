"""Under a real memory cap, an oversize file gets an error that names the limit, not a crash."""

import bz2
import gzip
import lzma
import os
import subprocess
import sys

import pytest

CAPPED = (
    "import resource, runpy; resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30));"
    "runpy.run_module('robust_capacity', run_name='__main__')"
)


pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces this cap")


def refusal(content, flags=""):
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, "estimate", "-", *flags.split()],
        input=content,
        capture_output=True,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # each thread reserves address space
    )
    assert done.returncode == 2
    return done.stderr.decode()


@pytest.mark.parametrize(
    ("line", "lines", "flags", "cause"),
    [
        ("1," * 5099 + "1\n", 5100, "", "the limit is 25,000,000"),
        ("1," * 3999 + "1\n", 4000, "", "the limit here is 1.0 GiB"),
        ("a{0},b{0}\n", 9000, "--input 1 --output 2 --no-header", "5,001 inputs by 5,000 outputs"),
    ],
    ids=["cells", "memory", "labels"],
)
def test_an_oversize_file_is_refused(line, lines, flags, cause):
    assert cause in refusal("".join(map(line.format, range(lines))).encode(), flags)


@pytest.mark.parametrize("packer", [gzip, bz2, lzma])
def test_a_small_file_that_unpacks_to_four_gibibytes_is_refused(packer):
    content = packer.compress(b"0" * 2**22) * 2**10
    assert "The unpacked file is larger than the limit of 256 MiB" in refusal(content)
