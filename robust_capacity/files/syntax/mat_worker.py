"""A script that turns one variable of the .mat file on standard input into .npy on standard output.

SciPy's reader crashes the interpreter on some damaged files, so it runs in a process of its own.
"""

import io
import sys


def main(name: str) -> None:
    """Convert the variable with this name."""
    import numpy as np
    from scipy import sparse
    from scipy.io import loadmat

    array = loadmat(io.BytesIO(sys.stdin.buffer.read()), variable_names=[name])[name]
    if sparse.issparse(array):
        array = sparse.csc_array(array)
        array.check_format(full_check=True)
        array = array.toarray()
    converted = io.BytesIO()
    np.save(converted, np.moveaxis(array, 2, 0) if array.ndim == 3 else array, allow_pickle=False)
    sys.stdout.buffer.write(converted.getbuffer())


if __name__ == "__main__":
    main(sys.argv[1])
