"""The other driving laws and formulas, beside the plain law and a Numba loop."""

from collections.abc import Iterator
from dataclasses import replace

from kernels import BASE, CLASSICAL
from peers.workload import LAWS
from programs import contenders
from sweeps import Finding

TURNS = 4
NAMES = {
    "b": "`ov` with b",
    "ftl": "`ftl`",
    "delay": "a delay of 3 steps",
    "formula": "tanh as a formula",
    "formula_corner": "Newell's V as a formula",
}

PLAIN_STEPS = ("tanh", "single_slope", "double_slope", "cubic")


def findings() -> Iterator[Finding]:
    """All take turns, so that a busy spell falls on all alike."""
    sides = [("rondo", "tanh"), (CLASSICAL, "tanh")]
    sides += [(name, kind) for kind in LAWS for name in (CLASSICAL, "Numba")]
    sides += [(CLASSICAL, kind + end) for kind in PLAIN_STEPS for end in ("", "+b")]
    sides += [(CLASSICAL, "idm"), (CLASSICAL, "idm_typed")]
    best = dict.fromkeys(sides, 0.0)
    answers = {}
    for _ in range(TURNS):
        for name, kind in best:
            result = contenders()[name].time(replace(BASE, kind=kind))
            best[name, kind] = max(best[name, kind], result["rate"])
            answers[name, kind] = result["variance"]
    for kind in LAWS:
        rate = best[CLASSICAL, kind]
        if not abs(answers[CLASSICAL, kind] / answers["Numba", kind] - 1) < 1e-8:
            raise ArithmeticError(f"rondo and Numba disagree on {kind}")
        yield (
            f"A car-step with {NAMES[kind]}",
            f"{best[CLASSICAL, 'tanh'] / rate:.2f} times the plain law's cost "
            f"({best['rondo', 'tanh'] / rate:.2f} with dt left out); "
            f"{rate / best['Numba', kind]:.1f} times as fast as Numba",
        )
    cost = best[CLASSICAL, "tanh"] / best[CLASSICAL, "idm"]
    yield "A car-step with `idm`", f"{cost:.2f} times the plain law's cost"
    if not abs(answers[CLASSICAL, "idm_typed"] / answers[CLASSICAL, "idm"] - 1) < 1e-8:
        raise ArithmeticError("idm and its formula disagree")
    share = best[CLASSICAL, "idm_typed"] / best[CLASSICAL, "idm"]
    yield "... typed as a formula", f"{share:.2f} times as fast as the built-in law"
    for name, kind in [("rondo", "tanh"), *((CLASSICAL, kind) for kind in PLAIN_STEPS)]:
        gain = best[name, kind] / best[CLASSICAL, kind + "+b"]
        yield (
            f"The {'quick' if name == 'rondo' else 'plain'} step of {kind}",
            f"{gain:.2f} times as fast as the staged one",
        )


if __name__ == "__main__":
    for finding in findings():
        print("| {} | {} |".format(*finding))
