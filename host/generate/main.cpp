// write_master_panels FILE.cpp: a step of the build. It solves the master curve of every kind of V
// that has one, and writes the source of theory::master_panels().
#include <fmt/ranges.h>

#include <fstream>
#include <iostream>

#include "theory/master_curve.hpp"

// This program links the whole theory, which expects them to be there.
std::span<const rondo::theory::Panel> rondo::theory::master_panels() { return {}; }

int main(int count, char** words) try {
    using namespace rondo;
    std::ofstream out;
    out.exceptions(std::ios::failbit | std::ios::badbit);
    out.open(count == 2 ? words[1] : "");
    out << "// Written by the build, from host/generate/main.cpp.\n"
           "#include \"theory/master_curve.hpp\"\n"
           "namespace rondo::theory {\n"
           "static constexpr Panel panels[]{\n";
    for (int kind = 0; kind < std::ssize(ov_kinds()); ++kind) {
        for (const theory::Panel& panel : ov_kinds()[kind].has_one_shape
                                              ? theory::solve_panels(kind)
                                              : std::vector<theory::Panel>()) {
            // The shortest digits that read back exactly.
            out << fmt::format("    {{{}, {{{}, {}}}, {{{}}}, {{{}}}}},\n", kind, panel.shares.low,
                               panel.shares.high, fmt::join(panel.lag, ", "),
                               fmt::join(panel.offset, ", "));
        }
    }
    out << "};\nstd::span<const Panel> master_panels() { return panels; }\n}\n";
    out.close();
} catch (const std::exception& error) {
    std::cerr << error.what() << "\nusage: write_master_panels FILE.cpp\n";
    return 1;
}
