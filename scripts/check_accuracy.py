"""Solves random stiff chains and compares every figure with 450-digit arithmetic.

    .venv/bin/python -m scripts.check_accuracy [CHAINS] [MOST_STATES]

Runs with and without extended precision. Fails if a result has fewer digits than it claims.
"""

import sys
from collections import Counter
from random import Random

from relgui.analysis.results.answers import solve
from relgui.solve import accuracy
from tests import oracle
from tests.compare import relative_errors


def main(chains: int = 1000, most_states: int = 8) -> int:
    modes = {"doubles only": None, "extended where needed": accuracy.EXTENDED}
    worst = dict.fromkeys(modes, (0.0, ""))
    claimed = {mode: Counter[int]() for mode in modes}
    overclaims = 0
    for seed in range(chains):
        *chain, time = oracle.random_case(Random(seed), most_states)
        want = oracle.answers(*chain, time)
        for mode, extended in modes.items():
            accuracy.EXTENDED = extended
            got = solve(oracle.model_of(*chain), [repr(time)]).data
            error, place = max(relative_errors(got, want))
            worst[mode] = max(worst[mode], (error, f"seed {seed}, {place}"))
            claimed[mode][got["digits"]] += 1
            if error > 10.0 ** -got["digits"]:
                overclaims += 1
                print(f"seed {seed}, {mode}: claims {got['digits']} digits, but {place}")
    for mode, (error, place) in worst.items():
        print(f"{mode}: worst error {error:.1e} ({place}); digits claimed {dict(claimed[mode])}")
    return 1 if overclaims else 0


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
