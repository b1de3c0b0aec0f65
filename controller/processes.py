"""Child processes that run slipwork's own Python."""

import os
import subprocess
import sys
from pathlib import Path

# The child imports the same slipwork as this process, whatever the working directory and PYTHONPATH hold.
_START = (
    "import sys; sys.path.insert(0, sys.argv[1]); import controller, firmware_c, hil, codegen; "
    "sys.path.append(sys.path.pop(0)); from {} import serve; serve()"
)
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}


def start_serving(module: str, **environment: str) -> subprocess.Popen[bytes]:
    """Run the module's `serve`, with pipes to its standard input and output."""
    command = [sys.executable, "-P", "-c", _START.format(module), str(Path(__file__).parents[1])]
    return subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=os.environ | _ONE_THREAD | environment
    )
