"""From counts to a confidence interval for the capacity. A front end: it uses `Model`."""
