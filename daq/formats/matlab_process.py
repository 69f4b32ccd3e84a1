"""A script that loads a MATLAB file and pickles it to standard output.

It runs as a process of its own, for SciPy's reader can crash on a damaged file, or believe a vast size.
"""

import pickle
import sys
from pathlib import Path

BASE_MEMORY = 2**30
MEMORY_PER_BYTE = 100  # measurements seldom compress to a tenth


def main(path: Path) -> None:
    from scipy.io import loadmat

    if sys.platform == "linux":
        import resource

        most = BASE_MEMORY + MEMORY_PER_BYTE * path.stat().st_size
        allowed, hard = resource.getrlimit(resource.RLIMIT_DATA)
        if allowed == resource.RLIM_INFINITY or most < allowed:
            resource.setrlimit(resource.RLIMIT_DATA, (most, hard))
    try:
        variables = loadmat(str(path), appendmat=False)
    except MemoryError:
        sys.exit("it unpacks to more than the memory allowed")
    except Exception as error:  # SciPy has no one error type for a damaged file
        sys.exit(str(error)[:200] or type(error).__name__)
    pickle.dump(variables, sys.stdout.buffer, pickle.HIGHEST_PROTOCOL)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
