"""Problems whose capacity is known from a closed form, or from two conic solvers that agreed."""

import json
from pathlib import Path

import robust_capacity as rc

CASES = json.loads(Path(__file__).with_name("reference_cases.json").read_text())


def build(spec):
    fields = dict(spec)
    kind = fields.pop("kind")
    if "region" in fields:
        fields["region"] = build(fields["region"])
    return (getattr(rc, kind, None) or getattr(rc.catalog, kind))(**fields)


def model_of(case):
    return rc.Model(build(case["set"]), case["cost"] and rc.Cost(**case["cost"]))
