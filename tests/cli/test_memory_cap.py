"""Under a real memory cap, an oversize file gets an error that names the limit, not a crash."""

import os
import subprocess
import sys

import pytest

CAPPED = (
    "import resource, runpy; resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30));"
    "runpy.run_module('robust_capacity', run_name='__main__')"
)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces this cap")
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
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, "estimate", "-", *flags.split()],
        input="".join(map(line.format, range(lines))),
        capture_output=True,
        text=True,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # each thread reserves address space
    )
    assert done.returncode == 2
    assert cause in done.stderr
