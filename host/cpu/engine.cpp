#include "cpu/engine.hpp"

#include <algorithm>
#include <numeric>

#include "cpu/packing.hpp"

namespace rondo::cpu {
namespace {

template <class Real>
class CpuEngine final : public Engine {
public:
    CpuEngine(Kernel<Real> kernel, LaneUse* use) : kernel_(kernel), logs_(max_lanes), use_(use) {}

    /// Enough rings to fill tiles with like sizes, and few enough cars for a round to stay short.
    [[nodiscard]] Capacity capacity() const override {
        const auto lanes = static_cast<std::uint64_t>(kernel_.lanes);
        return {8 * lanes, 8192 * lanes};
    }

    void admit(const RingSetup& setup, const Cars& cars) override {
        Ring& ring = rings_.emplace_back(Ring{setup.ov, job_for<Real>(setup), {}, {}});
        ring.cars.resize(cars.size());
        convert_cars<Real, double>(cars, ring.cars.data());
    }

    std::span<const model::Observation> advance(std::span<const Orders> orders) override {
        observations_.resize(std::max(observations_.size(), rings_.size()));
        for (std::size_t i = 0; i < rings_.size(); ++i) {
            apply(orders[i], rings_[i].job);
            if (orders[i].exact) {
                rings_[i].cars_before = rings_[i].cars;
            }
        }
        const auto company = [this](std::size_t i) {
            const Ring& ring = rings_[i];
            return std::tuple(ring.ov->kind(), ring.job.ov.table, ring.job.steps);
        };
        std::vector<std::size_t> order(rings_.size());
        std::iota(order.begin(), order.end(), 0);
        std::ranges::sort(
            order, {}, [&](std::size_t i) { return std::pair(company(i), -rings_[i].job.cars); });
        for (auto first = order.begin(); first != order.end();) {
            const auto last = std::find_if(
                first, order.end(), [&](std::size_t i) { return company(i) != company(*first); });
            advance_together({first, last});
            first = last;
        }
        for (std::size_t i = 0; i < rings_.size(); ++i) {
            if (orders[i].exact && !observations_[i].census.is_finite()) {
                rings_[i].cars.swap(rings_[i].cars_before);
            }
        }
        return {observations_.data(), rings_.size()};
    }

    void retain(std::span<const std::uint8_t> keep) override { keep_flagged(rings_, keep); }

    [[nodiscard]] Cars cars(std::size_t ring) override {
        Cars cars(rings_[ring].cars.size());
        convert_cars<double, Real>(rings_[ring].cars, cars.data());
        return cars;
    }

private:
    struct Ring {
        Ov ov;
        model::RingJob<Real> job;
        std::vector<model::Car<Real>> cars;
        std::vector<model::Car<Real>> cars_before;  ///< an exact round
    };

    void advance_together(std::span<const std::size_t> members) {
        std::vector<int> sizes(members.size());
        std::ranges::transform(members, sizes.begin(),
                               [this](auto i) { return rings_[i].job.cars; });
        if (sizes != planned_sizes_) {
            plans_ = plan_tiles(sizes, kernel_.lanes);
            planned_sizes_ = std::move(sizes);
        }
        for (const TilePlan& plan : plans_) {
            const Ring& first = rings_[members.front()];
            Tile<Real> tile{first.ov->kind(), plan.rows, 0, {}, scratch(plan.rows), logs_.data()};
            std::uint64_t cars = 0;
            for (const std::size_t i : members.first(plan.ring_count)) {
                tile.rings[tile.ring_count++] = {&rings_[i].job, rings_[i].cars.data(),
                                                 &observations_[i]};
                cars += rings_[i].cars.size();
            }
            kernel_.run(tile);
            members = members.subspan(plan.ring_count);
            if (use_ != nullptr) {
                const auto steps = static_cast<std::uint64_t>(first.job.steps);
                use_->car_steps += steps * cars;
                use_->lane_steps += steps * plan.rows * kernel_.lanes;
            }
        }
    }

    Real* scratch(int rows) {
        scratch_.resize(std::max(scratch_.size(), scratch_size(rows) + tile_alignment));
        void* start = scratch_.data();
        std::size_t room = scratch_.size() * sizeof(Real);
        return static_cast<Real*>(std::align(tile_alignment, sizeof(Real), start, room));
    }

    Kernel<Real> kernel_;
    std::vector<Ring> rings_;
    std::vector<model::Observation> observations_;
    std::vector<model::ProbeLog<Real>> logs_;
    std::vector<Real> scratch_;
    std::vector<int> planned_sizes_;
    std::vector<TilePlan> plans_;
    LaneUse* use_;
};

}  // namespace

std::unique_ptr<Engine> make_engine(const InstructionSet& instructions, Precision precision,
                                    LaneUse* use) {
    if (precision == Precision::float32) {
        return std::make_unique<CpuEngine<float>>(instructions.kernels->float32, use);
    }
    return std::make_unique<CpuEngine<double>>(instructions.kernels->float64, use);
}

}  // namespace rondo::cpu
