"""rondo's own rings, written out in the shapes in which people have trajectories."""

import functools
import gzip
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import rondo

# The first is from data/rings.csv, and the second is SUMO's at a step of 0 (bench/sumo_ring.py).
TANH_T, IDM_T = 1.79865721, 1.582573
IDM_V_B = 4.26987  # from data/general.csv


class Ring(NamedTuple):
    t: np.ndarray
    x: np.ndarray
    v: np.ndarray
    length: float

    def noisy(self, share, seed=0):
        size = share * self.length / self.x.shape[1]
        return self._replace(x=self.x + np.random.default_rng(seed).normal(0, size, self.x.shape))

    def frame(self):
        """Frame by frame, with ids that say nothing of the order."""
        frames, cars = self.x.shape
        ids = np.random.default_rng(1).permutation(cars) + 1
        columns = {"id": np.tile(ids, frames), "t": np.repeat(self.t, cars).round(6)}
        return pd.DataFrame(columns | {"x": self.x.ravel(), "v": self.v.ravel()})

    def wrapped(self):
        return self.frame().assign(x=self.x.ravel() % self.length)


@functools.cache
def ring_of(first=150, last=300, every=0.2, **keys):
    data = rondo.ring(every=every, t_max=last, stop_early=False, **keys).sel(t=slice(first, last))
    return Ring(*(data[name].values for name in "txv"), float(data["length"]))


def idm(**keys):
    return ring_of(**{"driver": "idm", "cars": 22, "length": 260, "first": 750, "last": 900} | keys)


def tanh(**keys):
    return ring_of(**{"a": 1, "cars": 20, "headway": 2} | keys)


def on_oval(along, length, straight):
    """x + iy on two straights, each that share of the length, and two half circles."""
    side, radius = straight * length, (0.5 - straight) * length / np.pi
    half, rest = np.divmod(along % length, length / 2)
    bend = side / 2 - 1j * radius * np.exp(1j * (rest - side) / radius)
    return np.where(rest < side, rest - side / 2 - 1j * radius, bend) * (1 - 2 * half)


def _saved(frame, name="ring.csv", **options):
    frame.to_csv(name, index=False, float_format="%.4f", **options)
    return [name]


def _in_plane(ring, straight):
    frame = ring.frame()
    place = (on_oval(frame["x"].to_numpy(), ring.length, straight) * np.exp(0.4j)).conj() + 50 - 20j
    return frame.assign(x=place.real, y=place.imag)


def one_file_a_car(ring):
    gaps = np.roll(ring.x, 1, axis=1) - ring.x - 5
    frame = ring.frame().assign(gap=gaps.ravel())
    return [
        _saved(own[["t", "v", "x", "gap"]], f"Vehicle_{name}.csv", header=False)[0]
        for name, own in frame.groupby("id")
    ]


def petrack(ring):
    frame = _in_plane(ring, 0.25).sort_values(["id", "t"])
    frame = frame.assign(
        frame=(25 * frame["t"]).round().astype(int), z=1.77, marker=frame["id"] + 700
    )
    rows = frame[["id", "frame", "x", "y", "z", "marker"]].to_csv(
        sep=" ", index=False, header=False
    )
    Path("oval.txt").write_text("# framerate: 25 fps\n# id frame x/m y/m z/m markerID\n" + rows)
    return ["oval.txt"]


def fcd(ring, name="fcd.xml", lanes=1):
    begins = ring.length * np.array([0, 0.2, 0.5, 0.65])
    lines = ['<?xml version="1.0" encoding="UTF-8"?>', "<fcd-export>"]
    for t, rows in _in_plane(ring, 0).assign(along=ring.x.ravel() % ring.length).groupby("t"):
        lines.append(f'<timestep time="{t:.2f}">')
        for row in sorted(rows.itertuples(), key=lambda own: str(own.id)):
            edge = np.searchsorted(begins, row.along, "right") - 1
            lines.append(
                f'<vehicle id="veh{row.id}" x="{row.x:.2f}" y="{row.y:.2f}" speed="{row.v:.2f}" '
                f'pos="{row.along - begins[edge]:.2f}" lane="e{edge}_{row.id % lanes}"/>'
            )
        lines.append("</timestep>")
    text = "\n".join([*lines, "</fcd-export>"]).encode()
    Path(name).write_bytes(gzip.compress(text) if name.endswith(".gz") else text)
    return [name]


def blocks(ring):
    cars = (own[["x", "t"]] for _, own in ring.wrapped().groupby("id"))
    texts = (own.to_csv(sep=" ", index=False, header=False, float_format="%.2f") for own in cars)
    Path("blocks.dat").write_text("# a ring road\n# 22 cars\n" + "\n".join(texts))
    return ["blocks.dat"]


def flow(ring):
    frame = _in_plane(ring, 0).rename(columns={"t": "time", "v": "speed"})
    gaps = (np.roll(ring.x, 1, axis=1) - ring.x) % ring.length - 5
    frame = frame.assign(
        id="idm_" + frame["id"].astype(str), headway=gaps.ravel(), leader_id="idm_0"
    )
    return _saved(
        frame[["time", "id", "x", "y", "speed", "headway", "leader_id"]].assign(lane_number=0)
    )


def movsim(ring):
    header = "#     t[s], lane,     x[m],   v[m/s],  a[m/s^2],   gap[m],  dv[m/s],  label,  id\n"
    rows = (
        f"{own.t:10.2f}, {1:4}, {own.x:10.2f}, {own.v:10.4f}, 0.1, 3.0, 0.0,    IDM, {own.id:4}\n"
        for own in ring.wrapped().itertuples()
    )
    Path("movsim.csv").write_text(header + "".join(rows))
    return ["movsim.csv"]


def clock(ring):
    frame = ring.wrapped()
    times = pd.Timestamp("2020-05-01 23:46") + pd.to_timedelta(frame["t"], "s")
    return _saved(frame.assign(t=times).rename(columns={"t": "Timestamp", "id": "Vehicle ID"}))


def globe(ring):
    frame = _in_plane(ring, 0.2)
    lat = 32 + np.degrees(frame["y"] / 6_371_000)
    lon = -111 + np.degrees(frame["x"] / 6_371_000) / np.cos(np.radians(32))
    frame[["id", "t"]].assign(lat=lat, lon=lon).to_csv("gps.csv", index=False)
    return ["gps.csv"]


def wide(ring):
    frame = pd.DataFrame(ring.x % ring.length).add_prefix("car ")
    return _saved(frame.assign(time=ring.t))


SHAPES = {
    "wrapped": lambda ring: _saved(ring.wrapped()),
    "not wrapped": lambda ring: _saved(ring.frame()),
    "backwards": lambda ring: _saved(ring.wrapped().eval("x = -x")),
    "shuffled": lambda ring: _saved(ring.wrapped().sample(frac=1, random_state=0)),
    "no header": lambda ring: _saved(ring.wrapped()[["t", "id", "v", "x"]], header=False),
    "no header, in a plane": lambda ring: _saved(
        _in_plane(ring, 0).drop(columns="v"), header=False
    ),
    "no ids": lambda ring: _saved(ring.wrapped()[["t", "x"]]),
    "no ids, sorted": lambda ring: _saved(ring.wrapped()[["t", "x"]].sort_values(["t", "x"])),
    "decimal commas": lambda ring: _saved(ring.wrapped(), sep=";", decimal=",", encoding="utf-16"),
    "km/h": lambda ring: _saved(ring.wrapped().eval("v = 3.6 * v")),
    "gzipped fcd": lambda ring: fcd(ring, "fcd.xml.gz"),
    **{
        own.__name__: own
        for own in (one_file_a_car, petrack, fcd, blocks, flow, movsim, clock, globe, wide)
    },
}
