"""From measurements to a capacity: tables, paired samples and confidence intervals."""
