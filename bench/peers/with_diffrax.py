"""diffrax on JAX, on whichever device JAX_PLATFORMS names, with all rings as one system."""

from typing import Any, ClassVar

import diffrax
import jax
import jax.numpy as jnp

from peers.workload import DT, Workload, report

work = Workload.from_command_line()
jax.config.update("jax_enable_x64", work.precision == "float64")
optimal = work.function(jnp)


class ClassicalRk4(diffrax.AbstractSolver):  # type: ignore[misc]
    """Written out, so that XLA fuses the stages; diffrax's tableau solvers loop over them."""

    term_structure: ClassVar[Any] = diffrax.ODETerm
    interpolation_cls: ClassVar[Any] = diffrax.LocalLinearInterpolation

    def order(self, terms: Any) -> int:
        return 4

    def init(self, terms: Any, t0: Any, t1: Any, y0: Any, args: Any) -> None:
        return None

    def func(self, terms: Any, t0: Any, y0: Any, args: Any) -> Any:
        return terms.vf(t0, y0, args)

    def step(
        self, terms: Any, t0: Any, t1: Any, y0: Any, args: Any, solver_state: Any, made_jump: Any
    ) -> Any:
        def ahead(time: float, rate: Any) -> Any:
            return terms.vf(t0, jax.tree.map(lambda y, k: y + time * k, y0, rate), args)

        k1 = terms.vf(t0, y0, args)
        k2 = ahead(DT / 2, k1)
        k3 = ahead(DT / 2, k2)
        k4 = ahead(DT, k3)
        y1 = jax.tree.map(
            lambda y, p, q, r, s: y + DT / 6 * (p + 2 * (q + r) + s), y0, k1, k2, k3, k4
        )
        return y1, None, {"y0": y0, "y1": y1}, None, diffrax.RESULTS.successful


def rates(t: Any, state: Any, a: Any) -> Any:
    h, v = state
    return jnp.roll(v, 1, axis=0) - v, a * (optimal(h) - v)


def integrate(headways: Any, a: Any) -> Any:
    h = jnp.broadcast_to(headways[:, None], (work.cars, work.rings))
    start = (h, optimal(h).astype(h.dtype))
    # Time counts steps, so that float32 takes exactly as many.
    solution = diffrax.diffeqsolve(
        diffrax.ODETerm(rates),
        ClassicalRk4(),
        0,
        work.steps,
        1,
        start,
        a,
        max_steps=work.steps,
        adjoint=diffrax.ForwardMode(),
    )
    return solution.ys[0]


arguments = (work.headways(), work.sensitivities())
compiled = jax.jit(integrate).lower(*arguments).compile()
report(lambda: compiled(*arguments).block_until_ready())
