"""A hysteresis loop: python hysteresis.py [DIRECTORY]

The ring is stretched step by step, and then shortened again. Each run starts where the last one
ended. On the way out the jam lasts up to its fold; on the way back uniform flow lasts until it
becomes unstable, at the Hopf point.
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import rondo

directory = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
directory.mkdir(exist_ok=True)

outward = np.linspace(2.6, 3.4, 9)
ring = rondo.ring(a=1, cars=20, headway=outward[0])
for label, headways in (("stretched", outward), ("shortened", outward[::-1])):
    swings = []
    for headway in headways:
        ring = rondo.ring(a=1, headway=headway, start=ring)
        swings.append(float(ring["h_max"] - ring["h_min"]))
    print(label, *(f"{swing:.2f}" for swing in swings))
    plt.plot(headways, swings, ">-" if label == "stretched" else "<--", label=label)

plt.xlabel("mean headway L/N")
plt.ylabel("greatest less least headway")
plt.legend()
plt.savefig(directory / "hysteresis.png")
