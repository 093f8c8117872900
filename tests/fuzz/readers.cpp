// A libFuzzer target: whatever the bytes, a reader gives a result or an InputError.
#include "input/table_file.hpp"
#include "input/text_file.hpp"
#include "load/options.hpp"
#include "spec/grid.hpp"

namespace {

template <class Reader>
void may_refuse(const Reader& read) {
    try {
        read();
    } catch (const rondo::InputError&) {  // NOLINT(bugprone-empty-catch): that is a right answer
    }
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name
extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
    using namespace rondo;
    std::string text;
    may_refuse([&] { text = decode_text({data, size}, "input"); });
    for (const bool allow_gaps : {false, true}) {
        may_refuse([&] {
            Measurements read = parse_measurements(text, "input", 100, allow_gaps);
            tabulated_ov(table_points(read, "input"));
        });
    }
    may_refuse([&] {
        const auto any_table = [](const TableSource& /*source*/) {
            return Table{{{1, 0}, {2, 1}}};
        };
        const auto any_cars = [](const std::string& /*file*/) {
            return LoadedCars{{{1, 0}, {2, 1}}, false};
        };
        const Grid grid(parse_spec(text, {"input", SpecOrigin::Form::file, any_table, any_cars}));
        if (grid.ring(grid.size() - 1).cars < 2 || grid.describe(0).empty()) {
            std::abort();
        }
    });
    if (text.find("table") == std::string::npos) {  // which would read a file
        may_refuse([&] {
            RingOptions options;
            options.ov = std::string(data, size);
            Grid(spec_of(options_of(options))).ring(0).ov;
        });
    }
    return 0;
}
