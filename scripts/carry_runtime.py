"""carry_runtime.py WHEEL: puts this machine's C++ library into a wheel, after auditwheel.

auditwheel leaves it out, as a part of the system. But a cluster's own, or conda's, is often older
than that of the compiler which rondo needs. The copy gets a name of its own, so it is used even
where another is already loaded.
"""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from elftools.elf.elffile import ELFFile

SYSTEM_NAME, OWN_NAME = "libstdc++.so.6", "libstdc++-rondo.so.6"
WEAK, UNIQUE = 2, 10  # ELF's bindings of a symbol


def output_of(*words: str | Path) -> str:
    return subprocess.check_output(words, text=True)


def make_unique_symbols_weak(library: Path) -> None:
    """The loader shares unique ones among all libraries, whatever their names and versions."""
    contents = bytearray(library.read_bytes())
    with library.open("rb") as file:
        table = ELFFile(file).get_section_by_name(".dynsym")
        start, size, stride = (table[key] for key in ("sh_offset", "sh_size", "sh_entsize"))
    info_offset = 4  # of the byte whose upper half is the binding, in a 64-bit file
    for place in range(start + info_offset, start + size, stride):
        if contents[place] >> 4 == UNIQUE:
            contents[place] = WEAK << 4 | contents[place] & 0xF
    library.write_bytes(contents)


def carry(tree: Path) -> None:
    (module,) = tree.glob("rondo/_core*.so")
    (folder,) = tree.glob("*.libs")
    (source,) = re.findall(rf"{re.escape(SYSTEM_NAME)} => (\S+)", output_of("ldd", module))
    for user in (module, *folder.iterdir()):
        if SYSTEM_NAME in output_of("patchelf", "--print-needed", user):
            output_of("patchelf", "--replace-needed", SYSTEM_NAME, OWN_NAME, user)
            if user != module:
                output_of("patchelf", "--force-rpath", "--set-rpath", "$ORIGIN", user)
    copy = Path(shutil.copyfile(source, folder / OWN_NAME))
    make_unique_symbols_weak(copy)
    output_of("patchelf", "--set-soname", OWN_NAME, copy)


def main(wheel: Path) -> None:
    with tempfile.TemporaryDirectory() as directory:
        output_of(sys.executable, "-m", "wheel", "unpack", "--dest", directory, wheel)
        (tree,) = Path(directory).iterdir()
        carry(tree)
        wheel.unlink()
        output_of(sys.executable, "-m", "wheel", "pack", "--dest-dir", wheel.parent, tree)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
