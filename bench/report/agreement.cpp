#include "report/agreement.hpp"

#include <algorithm>
#include <bit>

#include "support/fail.hpp"

namespace rondo::report {
namespace {

/// The name of the first variable that differs in any bit, or null.
const char* first_difference(const RingResult& p, const RingResult& q) {
    const auto* found = std::ranges::find_if(variables, [&](const Variable& variable) {
        const double x = variable.of(p), y = variable.of(q);
        return !(std::isnan(x) && std::isnan(y)) &&
               std::bit_cast<std::uint64_t>(x) != std::bit_cast<std::uint64_t>(y);
    });
    return found == variables.end() ? nullptr : found->name;
}

bool agree(const RingResult& p, const RingResult& q, double tolerance) {
    constexpr double most_errors = 4;
    const double top_speed = std::fmax(std::abs(p.v_max), std::abs(q.v_max));
    const auto is_close = [&](double RingResult::*value, double RingResult::*error, double scale) {
        const double allowed =
            most_errors * std::fmax(std::hypot(p.*error, q.*error), tolerance * scale);
        return (std::isnan(p.*value) && std::isnan(q.*value)) ||
               std::abs(p.*value - q.*value) <= allowed;
    };
    // Rings that are the same but for rounding may still be sampled at other moments.
    constexpr double extremes_share = 1e-2;
    const auto is_near = [&](double RingResult::*value, double scale) {
        return std::abs(p.*value - q.*value) <= extremes_share * std::abs(scale);
    };
    const bool have_same_averages =
        p.jams == q.jams && p.collided == q.collided &&
        is_close(&RingResult::T, &RingResult::T_error, p.T) &&
        is_close(&RingResult::v_B, &RingResult::v_B_error, top_speed) &&
        is_close(&RingResult::v_mean, &RingResult::v_mean_error, top_speed) &&
        is_close(&RingResult::v_std, &RingResult::v_std_error, top_speed);
    const bool have_same_extremes =
        is_near(&RingResult::h_min, q.h_max) && is_near(&RingResult::h_max, q.h_max) &&
        is_near(&RingResult::v_min, top_speed) && is_near(&RingResult::v_max, top_speed);
    // The other verdicts promise nothing of their numbers.
    return p.status == q.status && (p.status == Status::fluctuating ? have_same_averages
                                    : p.status == Status::jam || p.status == Status::uniform
                                        ? have_same_averages && have_same_extremes
                                        : true);
}

/// For each axis of the sample, the places that its values have in the whole.
std::vector<std::vector<std::uint64_t>> places_in(const Grid& whole, const Grid& sample) {
    std::vector<std::vector<std::uint64_t>> places;
    for (std::size_t i = 0; i < whole.axes().size(); ++i) {
        const Axis &all = whole.axes()[i], &some = sample.axes().at(i);
        places.emplace_back();
        for (std::uint64_t place = 0; place < all.size() && places[i].size() < some.size();
             ++place) {
            if (all.values.at(place) == some.values.at(places[i].size())) {
                places[i].push_back(place);
            }
        }
        if (places[i].size() < some.size()) {
            fail("the sample has values of {} that the sweep has not", all.name);
        }
    }
    return places;
}

/// Reads a file's rings in rising order.
class Cursor {
public:
    explicit Cursor(const ResultReader& file) : file_(file) {}

    const RingResult& at(std::uint64_t index) {
        if (index >= first_ + block_.size()) {
            block_ = file_.read_block(first_ = index);
        }
        return block_.at(index - first_);
    }

private:
    const ResultReader& file_;
    std::uint64_t first_ = 0;
    std::vector<RingResult> block_;
};

}  // namespace

Agreement agreement_of(const ResultReader& whole, const ResultReader& sample) {
    const Grid& grid = whole.grid();
    const auto places = places_in(grid, sample.grid());
    Agreement agreement;
    Cursor in_whole(whole), in_sample(sample);
    for (std::uint64_t own = 0; own < sample.grid().size(); ++own) {
        std::uint64_t index = 0;
        for (std::size_t axis = 0; const std::uint64_t place : sample.grid().places(own)) {
            index = index * grid.axes()[axis].size() + places[axis][place];
            ++axis;
        }
        const RingResult &p = in_whole.at(index), &q = in_sample.at(own);
        if (p.status == Status::pending || q.status == Status::pending) {
            continue;
        }
        ++agreement.compared;
        const char* different = first_difference(p, q);
        if (different == nullptr) {
            ++agreement.identical;
            continue;
        }
        const auto described = [&] {
            return fmt::format("{} differs at {}", different, grid.describe(index));
        };
        if (agreement.first_different.empty()) {
            agreement.first_different = described();
        }
        if (!agree(p, q, grid.spec().run.tolerance) && agreement.wrong++ == 0) {
            agreement.first_wrong = described();
        }
    }
    return agreement;
}

}  // namespace rondo::report
