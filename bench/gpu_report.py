"""gpu_report.py [BUILD [ARCHITECTURE]]: what the compiled stepping kernels are made of.

It reads the machine code, so it needs no GPU, and it says nothing of measured speed. It fails if
any kernel uses local memory, if a float32 stepping kernel has a float64 instruction, or if a plain
step touches global memory. A table's rows and a driver's history are in global memory, so the
kernels that may read those are exempt. So are those that run a law's program, whose slots are in
local memory; the build still fails if they spill. Each architecture takes half a minute, so the
last two checks are made only for ARCHITECTURE if that is given.
"""

import importlib.util
import os
import re
import subprocess
import sys
from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

MOST_WARPS = {
    75: 32,
    86: 48,
    87: 48,
    89: 48,
    120: 48,
    121: 48,
}  # on a multiprocessor; others have 64
MEMORY = {"LDG", "STG", "LDL", "STL", "LD", "ST", "ATOM", "ATOMG", "RED"}
FLOAT64 = {"DADD", "DMUL", "DFMA", "DSETP", "DMNMX"}
FLOAT32 = {"FADD", "FMUL", "FFMA", "FSETP", "FMNMX", "FCHK", "MUFU"}
LEAST_ROTATIONS = 16  # in one draw of Threefry; nothing else rotates
LEAST_NORMAL_TERMS = 8  # from random bits to a normal number, which is always in float32
EXCHANGE = {"SHFL", "LDS", "STS", "BAR"}


@dataclass
class Instruction:
    conditional: bool
    name: str
    text: str


@dataclass
class Kernel:
    architecture: int
    path: str
    run: int
    kind: str
    precision: str
    registers: int
    code: dict[int, Instruction]

    def occupancy(self) -> float:
        """As registers limit it: each of 4 schedulers has 16,384, given out 256 at a time."""
        block_warps = 4 if self.path == "warp" else 8
        warps = 4 * (16384 // (-(-self.registers // 8) * 256)) // block_warps * block_warps
        return min(1, warps / MOST_WARPS.get(self.architecture, 64))

    def plain_step(self, draws: bool = False) -> list[Instruction]:
        """The shortest way once round the loop that does a step's work: no logging, no sums, and
        no new random bits unless it `draws` them. In the OV family, that is the way of tanh."""
        is_ov_family = self.kind.endswith(("optimal_velocity", "follow_the_leader"))
        looks = (2 if self.kind.startswith("staged") else 1) * self.run
        needs = {
            "MUFU.RCP": looks * (1 + self.kind.endswith("follow_the_leader")) * is_ov_family,
            "ST.": self.run * self.kind.startswith("delayed") * ("programmed" not in self.kind),
            "FFMA": self.run * LEAST_NORMAL_TERMS * ("sampled" in self.kind),
            "SHF.L.W": self.run * LEAST_ROTATIONS * draws,
        }
        exchanges = [at for at, line in self.code.items() if line.name in ("SHFL", "BAR")]
        ways = (self._shortest_loop(at, wanted) for wanted in (needs, {}) for at in exchanges)
        return next(filter(None, ways))

    def _shortest_loop(self, start: int, needs: dict[str, int]) -> list[Instruction]:
        """With at least so many instructions that begin so. Empty if there is none."""
        first = (start, tuple(needs.values()))
        last = (start, (0,) * len(needs))
        queue = deque([first])
        came_from: dict[tuple[int, tuple[int, ...]], tuple[int, tuple[int, ...]]] = {}
        while queue and last not in came_from:
            at, left = state = queue.popleft()
            text = self.code[at].text
            left = tuple(max(n - text.startswith(k), 0) for k, n in zip(needs, left, strict=True))
            # A jump table leads to the other kinds of V.
            for after in [] if needs and text.startswith("BRX") else self._successors(at):
                is_round = after == start and any(left)
                if (after, left) not in came_from and after in self.code and not is_round:
                    came_from[after, left] = state
                    queue.append((after, left))
        way = [last] if last in came_from else []
        while way and came_from[way[-1]] != first:
            way.append(came_from[way[-1]])
        return [self.code[at] for at, _ in way]

    def _successors(self, at: int) -> list[int]:
        line = self.code[at]
        if line.text.startswith("BRA.DIV"):  # taken only if the warp has split
            return [at + 16]
        jumps = line.name == "BRA" or (line.name == "CALL" and line.conditional)
        ends = line.name in ("BRA", "EXIT", "RET") and not line.conditional and "," not in line.text
        targets = [int(line.text.split()[-1], 16)] if jumps else []
        return targets if ends else [*targets, at + 16]


def cuobjdump(*words: str | Path) -> str:
    """From the toolkit, or from the packages nvidia-cuda-cuobjdump and nvidia-cuda-nvdisasm."""
    package = importlib.util.find_spec("nvidia")
    homes = (package.submodule_search_locations or []) if package else []
    tools = [str(path) for home in homes for path in Path(home).glob("*/bin")]
    path = os.pathsep.join([os.environ["PATH"], *tools])
    return subprocess.check_output(
        ["cuobjdump", *words], text=True, env={**os.environ, "PATH": path}
    )


def method_of(mangled: str) -> str:
    """Such as "quick_tanh", or "staged sampled intelligent_driver"."""
    if under_law := re.fullmatch(r"UnderLawINS\d*_\d+(\w+?)ELb([01])ELb([01])E+", mangled):
        law, is_delayed, is_sampled = under_law[1], under_law[2] == "1", under_law[3] == "1"
        return f"{'delayed' if is_delayed else 'staged'}{' sampled' * is_sampled} {method_of(law)}"
    return re.sub("(?<=.)([A-Z])", r"_\1", mangled).lower()


def read_kernels(program: Path, only: str | None, faults: list[str]) -> Iterator[Kernel]:
    registers = {}
    for part in cuobjdump("-res-usage", program).split("arch = sm_")[1:]:
        for symbol, count, stack in re.findall(r"Function (\S+):\s+REG:(\d+) STACK:(\d+)", part):
            registers[int(part.split()[0]), symbol] = int(count)
            is_kernel = re.search(r"rondo4cuda\d+\w+_kernel", symbol)
            if stack != "0" and is_kernel and "Programmed" not in symbol:
                faults.append(f"{symbol} uses local memory on sm_{part.split()[0]}")
    for part in cuobjdump("-sass", *(["-arch", f"sm_{only}"] if only else []), program).split(
        "code for sm_"
    )[1:]:
        architecture = int(part.split()[0])
        for function in part.split("Function : ")[1:]:
            symbol = function.split()[0]
            if found := re.search(
                r"(warp|block)_kernelINS_5model\d+(\w+?)E([df])(?:Li(\d+))?E", symbol
            ):
                lines = re.findall(r"/\*([0-9a-f]{4,})\*/\s+(@\S+ )?((\w+)[^;]*);", function)
                yield Kernel(
                    architecture,
                    found[1],
                    int(found[4] or 4),
                    method_of(found[2]),
                    "float64" if found[3] == "d" else "float32",
                    registers[architecture, symbol],
                    {
                        int(at, 16): Instruction(bool(condition), name, text)
                        for at, condition, text, name in lines
                    },
                )


def main() -> int:
    build = Path(sys.argv[1] if len(sys.argv) > 1 else "build")
    faults: list[str] = []
    kernels = sorted(
        read_kernels(build / "rondo", sys.argv[2] if len(sys.argv) > 2 else None, faults),
        key=lambda k: (k.kind, k.precision, k.path != "warp", k.run),
    )
    architectures = sorted({kernel.architecture for kernel in kernels})
    shown = architectures[0]
    has_ptx = "PTX file" in cuobjdump("-lptx", build / "rondo")
    print(f"Machine code for {', '.join(f'sm_{a}' for a in architectures)}{', and PTX' * has_ptx}.")
    print(f"On sm_{shown}, with the instructions of a plain step for each car:\n")
    print(
        "| kernel | method | precision | registers | occupancy "
        "| all | float64 | float32 | exchange | memory |"
    )
    print("|---" * 10 + "|")
    for kernel in kernels:
        title = f"{kernel.path} {kernel.run} | {kernel.kind} | {kernel.precision}"
        mix = Counter(line.name for line in kernel.plain_step())
        counts = [
            sum(mix[name] for name in group) for group in (mix, FLOAT64, FLOAT32, EXCHANGE, MEMORY)
        ]
        if counts[-1] and not kernel.kind.startswith(("staged", "delayed")):
            faults.append(f"{title} touches memory in a plain step on sm_{kernel.architecture}")
        if kernel.precision == "float32" and any(
            line.name in FLOAT64 or ".F64" in line.text for line in kernel.code.values()
        ):
            faults.append(f"{title} has float64 instructions on sm_{kernel.architecture}")
        if kernel.architecture == shown:
            cells = " | ".join(f"{count / kernel.run:.1f}" for count in counts)
            print(f"| {title} | {kernel.registers} | {kernel.occupancy():.0%} | {cells} |")
    print("\n".join(faults), file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
