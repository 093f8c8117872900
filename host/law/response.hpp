// The acceleration of a law outside the OV family, with its numbers filled in.
#pragma once

#include <tuple>

#include "formula/program.hpp"
#include "law/driver.hpp"
#include "ov/function.hpp"
#include "rondo/model/law_program.hpp"

namespace rondo {

class Response {
public:
    /// `given` is the spec's V. A formula for V that is `written_in` takes its place, as a part of
    /// the law itself. Throws InputError, with no place in the message.
    Response(const Driver& driver, Ov given, double a, const Program* written_in = nullptr);

    [[nodiscard]] const Ov& given() const { return given_; }
    [[nodiscard]] double min_speed() const { return min_speed_; }

    /// Without its limits.
    [[nodiscard]] double unlimited(double h, double v, double dv) const;
    /// The same, with its derivatives. On a corner they are the means of its two sides.
    [[nodiscard]] Dual unlimited_slopes(double h, double v, double dv) const;
    /// Within `max_accel` and `max_decel`. Its regime tells V's pieces apart too.
    [[nodiscard]] Dual at(double h, double v, double dv) const;

    /// Without the limits. Where that flow lies on a corner, the means of braking and speeding up.
    [[nodiscard]] Dual about_flow(double h, double speed) const;

    /// It has cases, though perhaps not where cars go.
    [[nodiscard]] bool has_cases() const { return has_cases_; }
    /// The greatest headway at which it is singular whatever the speeds, or -infinity.
    [[nodiscard]] double contact() const { return contact_; }

    /// For the kernels, with its limits. Throws InputError, with no place in the message.
    [[nodiscard]] model::LawProgram<double> assembled() const;

private:
    /// Of every instruction. Returns the last.
    double work_out(double h, double v, double dv, double* values) const;
    [[nodiscard]] double find_contact() const;

    Ov given_;
    Interval limits_;
    double min_speed_;
    Program program_;
    // Its two sorts of instructions, by their places.
    std::vector<std::pair<std::size_t, double>> constants_;
    std::vector<std::size_t> operations_;
    bool reads_ov_, has_cases_;
    double contact_;
};

/// True if the driver's kernel calls a function such as exp or sin, whose last bits differ between
/// back ends. A parameter that is NaN stands for any value.
bool calls_library(Driver driver);

}  // namespace rondo
