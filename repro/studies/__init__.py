"""Many audits: sweeps and hunts, and the cores or the cluster that run them."""
