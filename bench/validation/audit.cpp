#include "validation/audit.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "cpu/engine.hpp"
#include "judge/judge.hpp"
#include "judge/start.hpp"
#include "ov/stability.hpp"
#include "theory/theory.hpp"

namespace rondo::validation {
namespace {

double speed_deviation(const Cars& cars) {
    const auto count = static_cast<double>(cars.size());
    double mean = 0;
    double variance = 0;
    for (const model::Car<double>& car : cars) {
        mean += car.v / count;
    }
    for (const model::Car<double>& car : cars) {
        variance += (car.v - mean) * (car.v - mean) / count;
    }
    return std::sqrt(variance);
}

/// A float64 run with no judge, at a quarter of the step that transients are run at.
class FineRun {
public:
    FineRun(const RingSetup& ring, const Cars& cars)
        : ring_(ring),
          dt_(Scales(ring).coarse_dt() / 4),
          engine_(cpu::make_engine(cpu::chosen_instruction_set(), Precision::float64)) {
        engine_->admit(ring, cars);
    }

    void advance(double time) {
        for (auto steps = static_cast<std::int64_t>(time / dt_) + 1; steps > 0;
             steps -= model::steps_per_round) {
            const Orders orders{
                dt_, 0, static_cast<int>(std::min<std::int64_t>(steps, model::steps_per_round))};
            engine_->advance({&orders, 1});
        }
    }

    /// Over a few delays, so that a jam narrower than a car is not missed.
    struct Look {
        double speed_spread = 0;  ///< the greatest standard deviation
        bool is_stable = true;    ///< every headway is one at which uniform flow is
        int jams = 0;             ///< the most separate stretches below the mid headway
    };

    Look look() {
        Look look;
        for (int frame = 0; frame < 24; ++frame, advance(0.2 / ring_.a)) {
            const Cars cars = engine_->cars(0);
            const auto [closest, furthest] = std::ranges::minmax(cars, {}, &model::Car<double>::h);
            look.speed_spread = std::max(look.speed_spread, speed_deviation(cars));
            look.is_stable = look.is_stable && ring_.ov->slopes({closest.h, furthest.h}).high <=
                                                   critical_slope(ring_.a, ring_.cars);
            const double level = ring_.ov->smoothness() == model::Smoothness::discontinuous
                                     ? ring_.ov->steepest_headway()
                                     : (closest.h + furthest.h) / 2;
            int jams = 0;
            for (std::size_t n = 0; n < cars.size(); ++n) {
                jams += cars[n].h <= level && cars[(n + 1) % cars.size()].h > level ? 1 : 0;
            }
            look.jams = std::max(look.jams, jams);
        }
        return look;
    }

private:
    const RingSetup& ring_;
    double dt_;
    std::unique_ptr<Engine> engine_;
};

std::optional<Prediction> finite_theory(const RingSetup& ring, int jams, double accuracy) {
    try {
        return theory::finite(*ring.ov, ring.a, {ring.cars, ring.headway, jams, accuracy});
    } catch (const NoPrediction&) {
        return std::nullopt;
    }
}

std::string check_uniform(const RingSetup& ring, const RingResult& result) {
    if (ring.start.kind == StartKind::jam && ring.start.jams == 1 && finite_theory(ring, 1, 1e-6)) {
        return "uniform from the jam start, though the theory has a jam";
    }
    FineRun run(ring, starting_cars(ring));
    const double half = std::max(2.5 * result.t_end, 10 * ring.cars / ring.a);
    run.advance(half);
    const FineRun::Look earlier = run.look();
    run.advance(half);
    const FineRun::Look later = run.look();
    const double rounding = 1e-9 * ring.headway * ring.a;
    return later.is_stable && later.speed_spread <= earlier.speed_spread + rounding
               ? ""
               : "uniform, but a longer and finer run does not die down";
}

/// The theory follows one branch of cycles, and not always to its very end.
std::string check_lasts(const RingSetup& ring, const RingResult& result, const Cars& last) {
    FineRun run(ring, last);
    const FineRun::Look now = run.look();
    run.advance(5 * result.t_end);
    const FineRun::Look later = run.look();
    return later.jams == result.jams && std::abs(later.speed_spread / now.speed_spread - 1) < 0.01
               ? ""
               : "jam, but it changes in a longer and finer run, and the theory has none";
}

void check_jam(const RingSetup& ring, const Cars& last, Audit& audit) {
    const RingResult& result = audit.result;
    const double accuracy =
        std::clamp(result.T_error / result.T / 10, 1e-9, theory::usual_accuracy);
    const std::optional<Prediction> truth = finite_theory(ring, result.jams, accuracy);
    if (!truth) {
        audit.fault = check_lasts(ring, result, last);
        return;
    }
    audit.T_miss = std::abs(result.T - truth->T);
    audit.v_B_miss = std::abs(result.v_B - truth->v_B);
    audit.extremes_miss = std::max(
        std::max(std::abs(result.h_min - truth->h_min), std::abs(result.h_max - truth->h_max)) /
            (truth->h_max - truth->h_min),
        std::max(std::abs(result.v_min - truth->v_min), std::abs(result.v_max - truth->v_max)) /
            (truth->v_max - truth->v_min));
    if (audit.extremes_miss > 0.02) {
        audit.fault = "jam, but not the cycle of the theory";
    }
}

/// Jams may merge later on, but they must be there now, and last.
std::string check_coarsening(const RingSetup& ring, const RingResult& result, const Cars& last) {
    FineRun run(ring, last);
    const FineRun::Look now = run.look();
    // With many narrow jams, some are between two cars in every frame.
    if (now.jams < 2 || std::abs(now.jams - result.jams) > result.jams / 4) {
        return fmt::format("coarsening with {} jams, but {} are seen", result.jams, now.jams);
    }
    run.advance(2 * result.t_end);
    return run.look().speed_spread > 0.7 * now.speed_spread ? "" : "coarsening, but the jams fade";
}

}  // namespace

Audit audit(const Case& trial) {
    const RingSetup& ring = trial.ring;
    const auto engine = cpu::make_engine(cpu::chosen_instruction_set(), trial.run.precision);
    engine->admit(ring, starting_cars(ring));
    Judge judge(ring, trial.run);
    Audit audit;
    while (!judge.done()) {
        const Orders orders = judge.orders();
        judge.observe(engine->advance({&orders, 1}).front());
        audit.car_steps += static_cast<double>(orders.steps) * ring.cars;
    }
    audit.result = judge.result();
    if (audit.result.status == Status::uniform) {
        audit.fault = check_uniform(ring, audit.result);
    } else if (audit.result.status == Status::jam) {
        check_jam(ring, engine->cars(0), audit);
    } else if (audit.result.status == Status::coarsening) {
        audit.fault = check_coarsening(ring, audit.result, engine->cars(0));
    } else if (audit.result.status == Status::diverged) {
        audit.fault = "diverged, though V is stable at both ends";
    }
    return audit;
}

}  // namespace rondo::validation
