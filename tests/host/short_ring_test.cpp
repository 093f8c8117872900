// Short rings standing in for long ones, against the theory of the long ones.
#include "cpu/engine.hpp"
#include "schedule/batch.hpp"
#include "support/fixtures.hpp"
#include "theory/theory.hpp"
#include "validation/fate.hpp"

namespace rondo::test {
namespace {

RingRun run_alone(const RingSetup& ring, const RunSettings& settings = {}) {
    return run_to_end(*cpu::make_engine(cpu::chosen_instruction_set(), settings.precision), ring,
                      settings);
}

TEST(ShortRing, GivesALongRingItsOwnCycleWithinTheErrors) {
    int shortened = 0;
    for (int seed = 0; seed < property_cases(); ++seed) {
        validation::Dice dice(seed);
        const auto [function, a] = validation::random_model(
            dice, seed % static_cast<int>(ov_kinds().size()), dice.between(0.2, 0.95));
        const Prediction cusps = theory::asymptotic({*function, a});
        const double headway = dice.between(std::max(cusps.h_C, 0.0), cusps.h_F);
        const RingSetup ring{function, a, static_cast<int>(dice.log_between(40, 1e5)), headway, {}};
        RunSettings settings;
        settings.tolerance = std::pow(10.0, -3 - dice.below(5));
        settings.precision = settings.tolerance > 5e-5 && dice.below(2) == 0 ? Precision::float32
                                                                             : Precision::float64;
        // Only as long as the short ring runs, since the whole one could take hours.
        const auto engine = cpu::make_engine(cpu::chosen_instruction_set(), settings.precision);
        Batch batch(*engine);
        batch.start(0, ring, settings);
        Batch::Members ended;
        while (ended.empty() && batch.running().front().run.attempt().is_short_ring) {
            ended = batch.run_round();
        }
        SCOPED_TRACE(validation::describe({ring, settings}));
        if (ended.empty()) {
            const double lesser = std::min(headway - cusps.h_C, cusps.h_F - headway);
            EXPECT_LT(ring.cars * lesser / (cusps.h_F - cusps.h_C), 150) << "cars in a plateau";
            continue;
        }
        ++shortened;
        const RingResult& result = ended.front().run.result();
        Prediction truth;
        try {
            truth = theory::finite({*function, a}, {ring.cars, headway});
        } catch (const NoPrediction& none) {
            EXPECT_EQ(none.reason(), NoPrediction::Reason::solver_failed);
            --shortened;  // it cannot be checked
            continue;
        }
        EXPECT_NEAR(result.T, truth.T, result.T_error + theory::usual_accuracy * truth.T);
        EXPECT_LE(result.T_error, settings.tolerance * result.T);
        const double speed_slack = theory::usual_accuracy * cusps.h_F / truth.T;
        EXPECT_NEAR(result.v_B, truth.v_B, result.v_B_error + speed_slack);
        EXPECT_NEAR(result.v_mean, truth.v_mean, result.v_B_error + speed_slack);
        const double slack = std::max(10 * settings.tolerance, 1e-5) * (truth.h_max - truth.h_min);
        EXPECT_NEAR(result.h_min, truth.h_min, slack);
        EXPECT_NEAR(result.h_max, truth.h_max, slack);
    }
    EXPECT_GT(shortened, 0.8 * property_cases());
}

TEST(ShortRing, StandsInForSeveralJamsThatAreFarApart) {
    const RingRun run = run_alone(setup("tanh", 1, 100'000, 3.2, {StartKind::jam, 8}));
    EXPECT_EQ(run.result().jams, 8);
    EXPECT_LT(run.result().cars_run, 100);
    EXPECT_NEAR(run.result().T, 1.79865767, 1e-5);  // data/rings.csv
    EXPECT_NEAR(run.result().v_mean, 1.63119178, 1e-5);
    EXPECT_FALSE(run.result().linearly_unstable);
}

TEST(ShortRing, LeavesJamsThatDoNotDivideTheCarsToTheWholeRing) {
    const RingSetup ring = setup("tanh", 0.3, 101, 2, {StartKind::jam, 2});
    const RingRun run = run_alone(ring);
    EXPECT_EQ(run.result().status, Status::coarsening);
    EXPECT_EQ(run.result().cars_run, 101);
    EXPECT_EQ(validation::check_fate({ring, {}}, run.attempt().start(), run.result()).fault, "");
}

/// Has room for few cars, and fails the test if it is given more.
class CrampedEngine final : public Engine {
public:
    static constexpr std::uint64_t room = 400;
    std::size_t most_rings = 0;

    [[nodiscard]] Capacity capacity() const override { return {64, room}; }
    Slot admit(const RingSetup& ring, const Cars& cars, const Orders& orders,
               const Past* past) override {
        EXPECT_TRUE(sizes_.empty() || held_ + cars.size() <= room);
        const Slot slot = engine_->admit(ring, cars, orders, past);
        held_ += sizes_[slot] = cars.size();
        most_rings = std::max(most_rings, sizes_.size());
        return slot;
    }
    void drop(Slot slot) override {
        held_ -= sizes_.extract(slot).mapped();
        engine_->drop(slot);
    }
    std::span<const Report> advance() override { return engine_->advance(); }
    void order(Slot slot, const Orders& orders) override { engine_->order(slot, orders); }
    [[nodiscard]] Cars cars(Slot slot) override { return engine_->cars(slot); }
    [[nodiscard]] Past past(Slot slot) override { return engine_->past(slot); }

private:
    std::unique_ptr<Engine> engine_ =
        cpu::make_engine(cpu::chosen_instruction_set(), Precision::float64);
    std::map<Slot, std::size_t> sizes_;
    std::size_t held_ = 0;
};

TEST(ShortRing, TakesOnlyItsOwnRoomAndTheWholeRingWaitsForMore) {
    CrampedEngine engine;
    Batch batch(engine);
    std::vector<RingSetup> rings;
    for (int i = 0; i < 12; ++i) {
        // Every third has so narrow a jam that it must run whole in the end.
        rings.push_back(setup("tanh", 1 + 0.001 * i, 300, i % 3 == 2 ? 3.55 : 2));
        batch.start(i, rings.back(), {});
    }
    int whole = 0;
    while (!batch.empty()) {
        for (const Batch::Member& member : batch.run_round()) {
            whole += member.run.result().cars_run == 300 ? 1 : 0;
            EXPECT_EQ(member.run.result().T, run_alone(rings[member.index]).result().T);
        }
    }
    EXPECT_EQ(whole, 4);
    EXPECT_GE(engine.most_rings, 8);
}

TEST(ShortRing, LeavesANarrowJamAndOtherStartsToTheWholeRing) {
    for (const RingSetup& ring :
         {setup("tanh", 1, 100, 3.45), setup("tanh", 1, 100, 2, {StartKind::kick})}) {
        EXPECT_FALSE(run_alone(ring).attempt().is_short_ring);
    }
}

}  // namespace
}  // namespace rondo::test
