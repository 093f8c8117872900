#include "load/files.hpp"
#include "spec/grid.hpp"
#include "support/fixtures.hpp"

namespace rondo::test {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;

constexpr std::string_view plain =
    "[ring]\ncars = 10\na = 1.0\nheadway = 2.0\n[[ov]]\nkind = \"tanh\"\n";

Spec parsed(const std::string& text) {
    return parse_spec(text, disk_origin("s.toml", SpecOrigin::Form::file, ""));
}

std::string changed(std::string_view from, std::string_view to) {
    std::string text(plain);
    return from.empty() ? text + std::string(to) : text.replace(text.find(from), from.size(), to);
}

std::vector<std::string> axis_names(const Grid& grid) {
    std::vector<std::string> names(grid.axes().size());
    std::ranges::transform(grid.axes(), names.begin(), &Axis::name);
    return names;
}

TEST(Spec, MakesAnAxisOfEveryListAndRange) {
    const Grid grid(parsed(R"(
        ring = { cars = [10, 20], a = { from = 0.1, to = 10, count = 3, scale = "log" }, length = [40] }
        ov = { kind = "tanh", h_c = [2, 3], w = 2 }
        start = { kind = ["kick", "jam"], jams = [1, 2], seed = { from = 0, to = 4, count = 5 } })"));
    EXPECT_THAT(axis_names(grid),
                ElementsAre("h_c", "a", "cars", "length", "start", "start_jams", "seed"));
    EXPECT_EQ(grid.size(), 240U);
    const std::uint64_t index = ((((1 * 3 + 1) * 2 + 1) * 2 + 0) * 2 + 1) * 5 + 3;
    const RingSetup ring = grid.ring(index);
    EXPECT_EQ(std::tuple(ring.a, ring.cars, grid.cars(index), ring.headway),
              std::tuple(1, 20, 20, 2));
    EXPECT_EQ(std::tuple(ring.start.kind, ring.start.jams, ring.start.seed),
              std::tuple(StartKind::kick, 2, 3U));
    EXPECT_THAT(ring.ov->definition().values, ElementsAre(1, 3, 2, std::tanh(1.5)));
}

TEST(Spec, LaysSeveralBlocksEndToEnd) {
    const Grid grid(parsed(changed("", "h_c = [2, 2.5]\n[[ov]]\nkind = \"step\"\n")));
    EXPECT_THAT(axis_names(grid), ElementsAre("ov"));
    EXPECT_THAT(grid.axes()[0].words, ElementsAre("tanh:h_c=2", "tanh:h_c=2.5", "step"));
    EXPECT_EQ(grid.ring(2).ov->info().name, "step");
}

TEST(Spec, RefusesWhatIsWrongWithItsPlaceAndARemedy) {
    struct Case {
        const char *from, *to, *place, *remedy;
    };
    for (const Case& c : std::vector<Case>{
             {"headway", "haedway", "s.toml:4: ring.haedway", "did you mean \"headway\""},
             {"\"tanh\"", "\"tahn\"", "s.toml:6: ov.kind", "did you mean \"tanh\""},
             {"kind", "knid", "s.toml:6: ov.knid", "did you mean \"kind\""},
             {"[ring]", "[rnig]", "s.toml:1: rnig", "did you mean \"ring\""},
             {"", "dt = 0.1", "s.toml:7: ov.dt", "belongs under [run]"},
             {"1.0", "\"1.0\"", "s.toml:3: ring.a", "remove the quotes"},
             {"1.0", "[]", "s.toml:3: ring.a", "at least one value"},
             {"1.0", "[1,\n-2]", "s.toml:4: ring.a", "above 0"},
             {"1.0", "nan", "s.toml:3: ring.a", "finite"},
             {"1.0", "1,5", "s.toml:3", "numbers like 0.5"},
             {"1.0", "{ from = 1, to = 2, count = 0 }", "s.toml:3: ring.a.count", "empty"},
             {"1.0", "{ from = 1, to = 1, count = 3 }", "s.toml:3: ring.a", "empty"},
             {"1.0", "{ from = 1, to = 2, cuont = 3 }", "ring.a.cuont", "did you mean \"count\""},
             {"10", "1", "s.toml:2: ring.cars", "at least 2"},
             {"10", "10.5", "s.toml:2: ring.cars", "whole number"},
             {"10", "100001", "s.toml:2: ring.cars", "at most 100000"},
             {"10", "{ from = 2, to = 20, count = 18, scale = \"log\" }", "ring.cars",
              "lower the count"},
             {"a = 1.0", "a = 1.0\ndensity = 1", "s.toml:4: ring.density", "exactly one"},
             {"a = 1.0\n", "", "ring.a: missing", "a = 1.5"},
             {"\"tanh\"", "\"double_slope\"\nh_a = [1, 4]", "s.toml:5: ov",
              "h_a must be below h_b"},
             {"\"tanh\"", "\"table\"\nfile = \"absent.csv\"", "s.toml:7: ov.file",
              "check the path"},
             {"", "[start]\njams = 6", "s.toml:8: start.jams", "at most 5"},
             {"", "[run]\ntolerance = [1e-3]", "s.toml:8: run.tolerance", "one number"},
             {"", "[run]\nstop_early = 1", "s.toml:8: run.stop_early", "true or false"},
             {"", "w = {from=1, to=2, count=20000}\nc = {from=1, to=2, count=20000}", "4e+08 rings",
              "100,000,000"}}) {
        EXPECT_THAT(message_of([&] { parsed(changed(c.from, c.to)); }),
                    AllOf(HasSubstr(c.place), HasSubstr(c.remedy)));
    }
}

TEST(Spec, DiffersOnlyWhereItsRingsDo) {
    const Grid original(parsed(std::string(plain)));
    const auto against = [&](const char* from, const char* to) {
        return difference(Grid(parsed(changed(from, to))), original).value_or("same");
    };
    EXPECT_EQ(against("1.0", "1  # a comment"), "same");
    EXPECT_EQ(against("", "w = 1\n[run]\ntolerance = 1e-5"), "same");
    EXPECT_EQ(against("1.0", "1.5"), "ring.a is 1.5 here and 1 there");
    EXPECT_EQ(against("", "[start]\nkind = \"kick\""), "start.kind is kick here and jam there");
    EXPECT_EQ(against("", "[run]\ndt = 0.1"), "run.dt is 0.1 here and not given there");
}

}  // namespace
}  // namespace rondo::test
