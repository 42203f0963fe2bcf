"""What the tests of degenerate scenes share: checks that a warning may excuse, and a long run."""

import re
import time
import warnings
from collections import Counter

import numpy as np

from rssdpsd import AccuracyWarning


def stated_error(warning):
    return float(re.search("reach (.*?),", str(warning.message))[1])


class Trial:
    """The faults of one seed. Each check yields the names and sizes of its mismatches."""

    tolerance = 1e-8
    most_warned = 0.08  # of the seeds; a core that warned of everything would pass every comparison

    def __init__(self, seed):
        self.seed, self.faults, self.warned = seed, [], []

    def check(self, *checks):
        for check in checks:
            with warnings.catch_warnings(record=True) as caught:
                warnings.filterwarnings("ignore", ".* like degrees")
                warnings.simplefilter("always", AccuracyWarning)
                mismatches = [(name, np.max(size)) for name, size in check()]
            self.warned += [check.__name__] if caught else []
            # Each of two routes may be off by the error stated, which is rounded to one digit.
            allowed = max([self.tolerance, *(3 * stated_error(warning) for warning in caught)])
            self.faults += [name for name, size in mismatches if not size <= allowed]

    def require(self, name, holds):
        """What no warning excuses."""
        self.faults += [] if np.all(holds) else [name]


def run(kind, first, last):
    """Prints the seeds that fail and the counts, and returns whether there is a fault."""
    counts = Counter()
    for seed in range(first, last):
        start = time.process_time()
        try:
            trial = kind(seed)
        except Exception as error:
            counts.update(["scenes", "failed"])
            print(seed, repr(error), sep="; ", flush=True)
            continue
        trial.require("slow", time.process_time() - start < 2)
        counts.update([*trial.faults, *(f"warned in {name}" for name in trial.warned)])
        counts.update({"scenes": 1, "failed": bool(trial.faults), "warned": bool(trial.warned)})
        if trial.faults:
            print(seed, *trial.faults, sep="; ", flush=True)
    print(dict(counts))
    return counts["failed"] > 0 or counts["warned"] > kind.most_warned * counts["scenes"]
