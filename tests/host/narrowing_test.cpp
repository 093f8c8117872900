// Narrowing, on made-up verdicts whose edge is known.
#include "boundary/narrowing.hpp"

#include "support/fixtures.hpp"

namespace rondo::test {
namespace {

constexpr double resolution = 1e-4;

std::vector<Crossing> narrow(const std::function<Status(double, int)>& status, Sides sides = {}) {
    const Edge edge{
        0, {{1, status(1, 1)}, {2, status(2, 1)}}, {0, 3}, resolution, hurried_level, false, sides};
    return narrowed(edge, [&](double value, int level) {
        return Sample{value, status(value, level)};
    });
}

void expect_covered(const Crossing& crossing, double low, double high, double most_error) {
    EXPECT_LE(crossing.boundary - crossing.boundary_error, low);
    EXPECT_GE(crossing.boundary + crossing.boundary_error, high);
    EXPECT_LE(crossing.boundary_error, most_error);
}

TEST(Narrowing, FindsTheEdgeThatTheFinerStepsTendTo) {
    for (const double bias : {0.0, 3e-5, -2e-3, 0.05}) {
        const auto crossings = narrow([&](double value, int level) {
            return value < 1.3 + bias / std::pow(16, level - 1) ? Status::jam : Status::uniform;
        });
        ASSERT_EQ(crossings.size(), 1);
        expect_covered(crossings[0], 1.3, 1.3, resolution);
    }
}

TEST(Narrowing, CoversUnsettledRingsWithItsError) {
    const auto crossings = narrow([](double value, int /*level*/) {
        return value < 1.3 ? Status::jam : value < 1.32 ? Status::unsettled : Status::uniform;
    });
    ASSERT_EQ(crossings.size(), 1);
    expect_covered(crossings[0], 1.3, 1.32, 0.02);
    EXPECT_EQ(std::pair(crossings[0].below, crossings[0].above),
              std::pair(Status::jam, Status::uniform));
}

Status with_coarsening_between(double value, int /*level*/) {
    return value < 1.3 ? Status::jam : value < 1.6 ? Status::coarsening : Status::uniform;
}

TEST(Narrowing, GivesBothEdgesOfAThirdStatusBetween) {
    const auto crossings = narrow(with_coarsening_between, {.separate_coarsening = true});
    ASSERT_EQ(crossings.size(), 2);
    expect_covered(crossings[0], 1.3, 1.3, resolution);
    expect_covered(crossings[1], 1.6, 1.6, resolution);
}

TEST(Narrowing, TakesJamAndCoarseningForOneSide) {
    const auto crossings = narrow(with_coarsening_between);
    ASSERT_EQ(crossings.size(), 1);
    expect_covered(crossings[0], 1.6, 1.6, resolution);
    EXPECT_EQ(crossings[0].below, Status::coarsening);
}

}  // namespace
}  // namespace rondo::test
