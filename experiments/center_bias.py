"""Measure every variant's centre bias, and fail if a `center_bias` flag says otherwise."""

import sys

from reproduction.tables import Table

import swarmplug
from swarmplug.testing import measure_center_bias


def main() -> None:
    table = Table(
        "Median error on a sphere", ["Variant", "Box", "Centred", "Shifted", "Ratio", "Biased"], digits=2
    )
    wrong = []
    for name in swarmplug.list_variants():
        if not swarmplug.get_variant(name).single_objective:
            continue
        bias = measure_center_bias(name)
        verdict = "yes" if bias.biased else "no"
        table.add(f"`{name}`", f"±{bias.half_width:g}", bias.centered, bias.shifted, bias.ratio, verdict)
        if bias.biased != swarmplug.get_variant(name).center_bias:
            wrong.append(name)
    print(table)
    if wrong:
        sys.exit(f"center_bias does not match the measurement for: {', '.join(wrong)}")


if __name__ == "__main__":
    main()
