// The drivers of a ring in which they differ, car by car.
#pragma once

#include "fleet/mix.hpp"
#include "law/law.hpp"

namespace rondo {

/// Cars that are alike in every number.
struct CarType {
    CarSetup setup;
    Response response;
    int count = 0;
    double headway = 0;            ///< in uniform flow
    std::vector<double> traits{};  ///< see mixed_step.hpp

    /// Its gap is its headway less this.
    [[nodiscard]] double length() const {
        return std::max(response.contact(), setup.driver.car_length);
    }
};

/// The rest, or a group, before any spread. It has a uniform flow of its own.
struct GroupLaw {
    Ov flow;
    double a;
    Driver driver;
    int count;

    [[nodiscard]] Law law() const { return {*flow, a, driver}; }
};

/// What a fleet is made from.
struct FleetOrder {
    const Mix& mix;
    Ov given;
    Driver driver;
    double a;
    int cars;
    double headway;
    std::uint64_t seed;
};

class Fleet {
public:
    /// Throws InputError, with no place in the message, if the cars have no uniform flow.
    explicit Fleet(const FleetOrder& order);

    /// False if every car is as the rest.
    static bool is_needed(const FleetOrder& order);

    [[nodiscard]] const Ov& given() const { return given_; }
    [[nodiscard]] const std::vector<CarType>& types() const { return types_; }
    [[nodiscard]] const CarType& type_of(int car) const { return types_[type_of_[car]]; }
    /// As place_groups gives it.
    [[nodiscard]] const std::vector<int>& groups() const { return group_of_; }

    /// The one whose jam is most like the ring's: the least stable of those with many cars.
    [[nodiscard]] const GroupLaw& typical() const { return laws_[typical_]; }

    template <class Real>
    [[nodiscard]] const model::LawProgram<Real>& program() const {
        return std::get<model::LawProgram<Real>>(programs_);
    }

    /// Of uniform flow, which all cars share.
    [[nodiscard]] double speed() const { return speed_; }
    [[nodiscard]] bool is_linearly_unstable() const { return is_unstable_; }

    [[nodiscard]] model::Smoothness smoothness() const { return smoothness_; }
    [[nodiscard]] double fastest_rate() const { return rate_; }
    [[nodiscard]] double longest_lag() const { return longest_lag_; }

    // Over all cars. The delays leave out those that have none.
    [[nodiscard]] Interval delays() const { return delays_; }

    [[nodiscard]] bool is_noisy() const { return is_noisy_; }
    [[nodiscard]] double min_speed() const { return min_speed_; }
    [[nodiscard]] bool has_contact() const { return has_contact_; }
    [[nodiscard]] bool can_reach_contact() const;
    [[nodiscard]] double collision_headway() const { return collision_headway_; }
    /// As Law has it, for the law that may come closest.
    [[nodiscard]] double least_gap(double excess) const;

private:
    void add_law(const CarSetup& setup, int count);
    void add_type(const CarSetup& setup, const CarSetup& rest,
                  std::vector<model::LawProgram<double>>& programs);
    void join(const std::vector<model::LawProgram<double>>& programs);
    void survey(double headway);

    Ov given_;
    std::vector<CarType> types_;
    std::vector<std::size_t> type_of_;
    std::vector<int> group_of_;
    std::vector<GroupLaw> laws_;
    std::size_t typical_ = 0;
    Programs programs_;

    double speed_ = 0, rate_ = 0, longest_lag_ = 0;
    double min_speed_ = HUGE_VAL, collision_headway_ = HUGE_VAL;
    Interval delays_;
    model::Smoothness smoothness_ = model::Smoothness::smooth;
    bool is_unstable_ = false, is_noisy_ = false, has_contact_ = false;
};

}  // namespace rondo
