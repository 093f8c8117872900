// What the C++ tests share.
#pragma once

#include <gmock/gmock.h>

#include <map>

#include "engine/engine.hpp"
#include "load/options.hpp"
#include "rondo/error.hpp"
#include "validation/reference.hpp"

namespace rondo::test {

/// From text such as "tanh:v0=2".
Ov ov(const std::string& text);
/// From text such as "ftl:b=2".
Driver driver(const std::string& text);
Ov table(std::vector<model::Point> points);
/// One function of each kind, and a table long enough to have bins.
std::vector<Ov> every_function();

RingSetup setup(const std::string& ov_text, double a, int cars, double headway,
                const Start& start = {});

/// Under any law. Only one that reads them is given V and a.
RingSetup ring_under(const std::string& driver_text, int cars, double headway,
                     const std::string& ov_text = "tanh", double a = 1);
RingSetup ring_under(const struct ReferenceRow& row);
/// From the options of `rondo ring`; tanh and a = 1 if the law reads them.
RingSetup ring_with(const Options& options);

/// A law of the OV family as a formula.
std::string typed_out(const std::string& driver_text);

/// The law `idm` with its defaults, as a formula.
inline constexpr const char* typed_idm =
    "formula:acceleration=accel*(1-(v/30)^4-((2+max(0,v-v*dv/(2*sqrt(accel*1.5))))/"
    "(h-5))^2),accel=1,min_speed=0";

using validation::plain_speed;

/// By the reference integrator: in RK4 steps of `dt` or, for the step function, exactly.
Cars plain_motion(const RingSetup& ring, const Cars& start, double time, double dt);

/// For each property test. The environment variable RONDO_PROPERTY_CASES asks for more.
int property_cases();

struct ReferenceRow {
    std::string ov, driver, point, group;
    std::map<std::string, double> values;

    double operator[](const std::string& column) const { return values.at(column); }
};

/// The path of a file in tests/data.
std::string test_data(const std::string& file);
/// A table in tests/data.
std::vector<ReferenceRow> reference(const std::string& file);

/// The message of the exception that `action` throws.
template <class Exception = InputError, class Action>
std::string message_of(const Action& action) {
    try {
        action();
    } catch (const Exception& error) {
        return error.what();
    }
    return "nothing was thrown";
}

}  // namespace rondo::test
