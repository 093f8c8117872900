#include "cpu/engine.hpp"

#include <algorithm>
#include <boost/align/aligned_allocator.hpp>
#include <utility>

#include "cpu/packing.hpp"
#include "engine/ordered_ring.hpp"
#include "engine/slots.hpp"
#include "rondo/model/history.hpp"
#include "rondo/model/random.hpp"

namespace rondo::cpu {
namespace {

/// A step of fewer would not be long beside the wait for a message from another core. With as many,
/// the last part is never short of cars to pass on.
constexpr int least_part_cars = 1024;
static_assert(least_part_cars >= most_parts * max_lanes + model::longest_reach);

template <class Real>
class CpuEngine final : public Engine {
public:
    CpuEngine(Kernel<Real> kernel, SpareCores spare)
        : kernel_(kernel), logs_(max_lanes), crew_(std::move(spare)) {}

    /// Enough rings to fill tiles with like sizes, and few enough cars for a round to stay short.
    [[nodiscard]] Capacity capacity() const override {
        const auto lanes = static_cast<std::uint64_t>(kernel_.lanes);
        return {8 * lanes, 8192 * lanes};
    }

    Slot admit(const RingSetup& setup, const Cars& cars, const Orders& orders,
               const Past* past) override {
        const Slot slot = rings_.take();
        Ring& ring = rings_[slot];
        ring.slot = slot;
        ring.setup = as_stepped(setup);
        ring.orders = OrderedRing<Real>::of(ring.setup);
        ring.records = records_of(ring.setup, ring.orders.job, past);
        ring.cars.resize(cars.size());
        convert<model::Car, Real, double>(cars, ring.cars.data());
        ring.history = history_of<Real>(ring.setup, cars, past);
        running_.push_back(&ring);
        crew_.set_busy(true);
        obey(ring, orders);
        if (past != nullptr) {
            ring.notes = past->notes;
        } else {
            ring.notes.begin(model::Forget::everything);
        }
        return slot;
    }

    std::span<const Report> advance() override {
        for (Ring* ring : running_) {
            ring->orders.job.leg_steps = ring->notes.observation().steps;
            if (ring->orders.job.exact) {
                ring->cars_before = ring->cars;
            }
        }
        const auto company = [](const Ring* ring) {
            const model::RingJob<Real>& job = ring->orders.job;
            return std::tuple(ring->method, job.kind, job.is_bare, job.depth, job.ov.table,
                              job.steps, job.program == nullptr ? 0 : job.program->shape,
                              sampled_company(job));
        };
        std::ranges::sort(running_, {}, [&](const Ring* ring) {
            return std::pair(company(ring), -ring->orders.job.cars);
        });
        reports_.clear();
        for (auto first = running_.begin(); first != running_.end();) {
            const auto last = std::find_if(first, running_.end(), [&](const Ring* ring) {
                return company(ring) != company(*first);
            });
            advance_together({first, last});
            first = last;
        }
        return reports_;
    }

    void order(Slot slot, const Orders& orders) override {
        obey(rings_[slot], orders);
        rings_[slot].notes.begin(orders.forget);
    }

    void drop(Slot slot) override {
        Ring& ring = rings_[slot];
        std::erase(running_, &ring);
        crew_.set_busy(!running_.empty());
        // Or in the end every slot would hold room for the largest ring.
        ring.cars = std::vector<model::Car<Real>>();
        ring.cars_before = std::vector<model::Car<Real>>();
        ring.history = std::vector<model::Pair<Real>>();
        ring.records = std::vector<model::Pair<Real>>();
        rings_.give_back(slot);
    }

    [[nodiscard]] Cars cars(Slot slot) override {
        Cars cars(rings_[slot].cars.size());
        convert<model::Car, double, Real>(rings_[slot].cars, cars.data());
        return cars;
    }

    [[nodiscard]] Past past(Slot slot) override {
        Ring& ring = rings_[slot];
        ring.put_history_in_order();
        Past past{ring.notes, std::vector<model::Pair<double>>(ring.history.size()),
                  std::vector<model::Pair<double>>(ring.records.size())};
        convert<model::Pair, double, Real>(ring.history, past.history.data());
        convert<model::Pair, double, Real>(ring.records, past.records.data());
        return past;
    }

private:
    struct Ring {
        Slot slot{};
        RingSetup setup{};
        int method{};
        OrderedRing<Real> orders{};
        std::vector<model::Car<Real>> cars;
        std::vector<model::Car<Real>> cars_before;  ///< an exact round
        std::vector<model::Pair<Real>> history, records;
        model::Notes notes;

        [[nodiscard]] std::ptrdiff_t columns() const {
            return std::ssize(cars) * orders.job.layers;
        }

        void put_history_in_order() {
            std::rotate(history.begin(),
                        history.begin() + std::exchange(orders.job.oldest_row, 0) * columns(),
                        history.end());
        }
    };

    /// Equal for rings that sample, and draw their noise, in the same steps.
    static std::array<int, 6> sampled_company(const model::RingJob<Real>& job) {
        if (job.record_pairs == 0) {
            return {};
        }
        return {job.record_pairs,    job.sampling.every,
                job.sampling.stride, job.leg_steps % job.sampling.burst(),
                job.is_noisy,        static_cast<int>(job.first_step() % model::draws_at_once)};
    }

    static void obey(Ring& ring, const Orders& orders) {
        ring.method = ring.orders.take(ring.setup, orders);
        const int depth = ring.orders.job.depth;
        const std::ptrdiff_t columns = ring.columns();
        if (depth > 0 && std::ssize(ring.history) != (depth + 1) * columns) {
            ring.put_history_in_order();
            std::vector<model::Pair<Real>> history(static_cast<std::size_t>((depth + 1) * columns));
            const auto old_depth = static_cast<int>(std::ssize(ring.history) / columns - 1);
            for (std::ptrdiff_t n = 0; n < columns; ++n) {
                model::Column<Real>{&history[n], columns, depth}.resample(
                    {&ring.history[n], columns, old_depth});
            }
            ring.history = std::move(history);
        }
    }

    void advance_together(std::span<Ring* const> members) {
        std::vector<int> sizes(members.size());
        std::ranges::transform(members, sizes.begin(),
                               [](const Ring* ring) { return ring->orders.job.cars; });
        if (sizes != planned_sizes_) {
            plans_ = plan_tiles(sizes, kernel_.lanes);
            planned_sizes_ = std::move(sizes);
        }
        for (const TilePlan& plan : plans_) {
            run_tile(members.first(plan.ring_count), plan.rows);
            members = members.subspan(plan.ring_count);
        }
    }

    /// A lone ring is shared out, if it is large and cores are to be had.
    void step(Tile<Real> tile) {
        const model::RingJob<Real>& job = *tile.rings[0].job;
        const int parts = crew_.hire(tile.ring_count == 1 ? job.cars / least_part_cars : 1);
        if (parts > 1) {
            tile.rows = (job.cars - 1) / (parts * kernel_.lanes) + 1;
        }
        const std::size_t size = scratch_size(tile.rows, history_planes(job) + working_planes(job));
        scratch_.resize(std::max(scratch_.size(), parts * size));
        tile.scratch = scratch_.data();
        std::fill_n(closest_.begin(), std::max(parts, tile.ring_count),
                    static_cast<Real>(HUGE_VAL));
        if (parts == 1) {
            return kernel_.step(tile);
        }
        crew_.run(parts, [&](int part, Link& link) {
            Tile<Real> own = tile;
            own.scratch += part * size;
            own.link = &link;
            own.part = part;
            kernel_.step(own);
        });
        closest_[0] = *std::min_element(closest_.begin(), closest_.begin() + parts);
    }

    void run_tile(std::span<Ring* const> members, int rows) {
        Tile<Real> tile{members.front()->method, rows, 0, {}, nullptr, logs_.data(),
                        closest_.data()};
        for (Ring* ring : members) {
            const OrderedRing<Real>& orders = ring->orders;
            tile.rings[tile.ring_count++] = {
                &orders.job,          &orders.alarm, orders.lap,          ring->cars.data(),
                ring->history.data(), &ring->notes,  ring->records.data()};
        }
        step(tile);
        const unsigned news = kernel_.observe(tile);
        for (std::size_t i = 0; i < members.size(); ++i) {
            Ring& ring = *members[i];
            const model::Observation& seen = ring.notes.observation();
            ring.orders.job.oldest_row = ring.orders.job.oldest_row_at(ring.orders.job.steps);
            if (seen.undone) {
                ring.cars.swap(ring.cars_before);
            }
            if ((news >> i & 1) != 0) {
                const auto fronts = static_cast<std::size_t>(seen.front_count);
                reports_.push_back(
                    {ring.slot,
                     seen,
                     {ring.notes.fronts(), fronts},
                     ring.orders.job.sampling.every > 0 ? &ring.notes.samples() : nullptr});
            }
        }
    }

    Kernel<Real> kernel_;
    Slots<Ring> rings_;
    std::vector<Ring*> running_;
    std::vector<Report> reports_;
    std::vector<model::ProbeLog<Real>> logs_;
    std::array<Real, std::max(max_lanes, most_parts)> closest_{};
    Crew crew_;
    std::vector<Real, boost::alignment::aligned_allocator<Real, tile_alignment>> scratch_;
    std::vector<int> planned_sizes_;
    std::vector<TilePlan> plans_;
};

}  // namespace

std::unique_ptr<Engine> make_engine(const InstructionSet& instructions, Precision precision,
                                    const SpareCores& spare) {
    if (precision == Precision::float32) {
        return std::make_unique<CpuEngine<float>>(instructions.kernels->float32, spare);
    }
    return std::make_unique<CpuEngine<double>>(instructions.kernels->float64, spare);
}

}  // namespace rondo::cpu
