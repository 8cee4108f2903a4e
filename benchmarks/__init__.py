"""The measurements behind docs/results.md. Run each as `python -m benchmarks.NAME`."""

import os

# Every contestant gets one thread. This must come before numpy is imported.
for _variable in "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS":
    os.environ[_variable] = "1"
