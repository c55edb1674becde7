"""Seeded damage to a file, for the property tests of readers."""

import random

from geoloc_gui.core.problems import InputError


def damaged(data, count, seed=0):
    """Copies that are cut short, or have a stretch lost, repeated or overwritten."""
    rng = random.Random(seed)
    for _ in range(count):
        at, size = rng.randrange(len(data)), rng.choice([1, 1, 2, 7, 80])
        noise = bytes(rng.choices(b'0123456789-.,; \n"eN[]<>', k=size))
        yield rng.choice(
            [
                data[:at],
                data[:at] + data[at + size :],
                data[: at + size] + data[at:],
                data[:at] + noise + data[at + size :],
            ]
        )


def survivors(read, data, count):
    """What is read from damaged copies. The others must be refused, and some of each occur."""
    found = []
    for copy in damaged(data, count):
        try:
            found.append(read(copy))
        except InputError:
            continue
    assert 0 < len(found) < count
    return found
