#include <hwy/targets.h>

#include <cstdlib>
#include <fstream>

#include "cpu/engine.hpp"
#include "support/fail.hpp"
#include "support/words.hpp"

namespace rondo::cpu {

extern const KernelSet kernels_avx512, kernels_avx2, kernels_sse4, kernels_baseline;

const std::vector<InstructionSet>& instruction_sets() {
    static const std::vector<InstructionSet> sets = [] {
        std::vector<InstructionSet> found;
#if HWY_ARCH_X86_64
        const auto supported = hwy::SupportedTargets();
        if ((supported & HWY_AVX3) != 0) {
            found.push_back({"avx512", &kernels_avx512});
        }
        if ((supported & HWY_AVX2) != 0) {
            found.push_back({"avx2", &kernels_avx2});
        }
        if ((supported & HWY_SSE4) != 0) {
            found.push_back({"sse4", &kernels_sse4});
        }
#endif
        found.push_back({"baseline", &kernels_baseline});
        return found;
    }();
    return sets;
}

const InstructionSet& chosen_instruction_set() {
    const char* wanted = std::getenv("RONDO_SIMD");
    std::vector<std::string> names;
    for (const InstructionSet& set : instruction_sets()) {
        if (wanted == nullptr || *wanted == '\0' || lower_case(wanted) == set.name) {
            return set;
        }
        names.emplace_back(set.name);
    }
    refuse("RONDO_SIMD: this processor has no {}; {}", excerpt(wanted), suggest(wanted, names));
}

std::string processor_name() {
    std::ifstream info("/proc/cpuinfo");
    for (std::string line; std::getline(info, line);) {
        if (line.starts_with("model name")) {
            return std::string(trimmed(std::string_view(line).substr(line.find(':') + 1)));
        }
    }
    return "CPU";
}

}  // namespace rondo::cpu
