// The time that predictions take, in seconds: medians and the slowest over a range of a.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "law/stability.hpp"
#include "load/options.hpp"
#include "support/stopwatch.hpp"
#include "theory/theory.hpp"

int main() try {
    using namespace rondo;
    std::vector<std::string> entries;
    for (const char* kind : {"tanh", "step", "single_slope", "double_slope", "cubic"}) {
        RingOptions options;
        options.ov = kind;
        const Ov ov = Grid(spec_of(options_of(options))).ring(0).ov;
        const double critical = std::min(critical_sensitivity(*ov), 2.0);
        for (const bool finite : {false, true}) {
            std::vector<double> times;
            for (int percent = 30; percent <= 90; percent += 5) {
                const double a = critical * percent / 100;
                const Stopwatch clock;
                finite ? theory::finite({*ov, a}, {100, 2}) : theory::asymptotic({*ov, a});
                times.push_back(clock.seconds());
            }
            std::ranges::sort(times);
            entries.push_back(fmt::format("\"{} {}\": [{}, {}]", kind,
                                          finite ? "finite" : "asymptotic", times[times.size() / 2],
                                          times.back()));
        }
    }
    fmt::print("{{{}}}\n", fmt::join(entries, ", "));
} catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
