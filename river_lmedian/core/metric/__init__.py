"""How distance is measured: the `Metric` record, its kernels, and the units of `scale`."""
