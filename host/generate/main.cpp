// write_master_panels FILE.cpp: a step of the build. It solves the master curve of every kind of V
// that has one, and writes the source of theory::master_panels().
#include <fmt/format.h>
#include <fmt/os.h>
#include <fmt/ranges.h>

#include "theory/master_curve.hpp"

int main(int count, char** words) try {
    using namespace rondo;
    std::string rows;
    for (int kind = 0; kind < std::ssize(ov_kinds()); ++kind) {
        for (const theory::Panel& panel : ov_kinds()[kind].has_one_shape
                                              ? theory::solve_panels(kind)
                                              : std::vector<theory::Panel>()) {
            rows += fmt::format("    {{{}, {{{}, {}}}, {{{}}}, {{{}}}}},\n", kind, panel.shares.low,
                                panel.shares.high, fmt::join(panel.delay, ", "),
                                fmt::join(panel.offset, ", "));
        }
    }
    fmt::output_file(count == 2 ? words[1] : "")
        .print(
            "// Written by the build, from host/generate/main.cpp.\n"
            "#include \"theory/master_curve.hpp\"\n"
            "namespace rondo::theory {{\n"
            "static constexpr Panel panels[]{{\n{}}};\n"
            "std::span<const Panel> master_panels() {{ return panels; }}\n"
            "}}\n",
            rows);
} catch (const std::exception& error) {
    std::fprintf(stderr, "%s\nusage: write_master_panels FILE.cpp\n", error.what());
    return 1;
}
