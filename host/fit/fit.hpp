// An OV function from a noisy scatter, by least squares in the speed.
#pragma once

#include "input/table_file.hpp"
#include "ov/function.hpp"

namespace rondo {

/// The members are the options of `rondo fit`.
struct FitOptions {
    std::string kind = "table";
    int segments = 0;
    std::string columns, units;
    std::string output;  ///< a CSV file for the fitted function, if not empty
    bool overwrite = false;
};

struct Fit {
    Ov ov;
    TableRows rows;     ///< of a table that stands for it
    TableRows scatter;  ///< by rising headway
    Columns columns;
    double residual;

    /// Either is empty if it is not known.
    [[nodiscard]] std::string headway_unit() const;
    [[nodiscard]] std::string speed_unit() const;
    /// Of `rows`.
    [[nodiscard]] std::string csv() const;
};

/// `name` is that of the text, for messages.
Fit fit(std::string_view text, const std::string& name, const FitOptions& options);

/// A rising polyline. With 0 segments, up to 6, and one more only if it fits clearly better.
Ov fit_table(const std::vector<model::Point>& scatter, int segments);

/// A built-in kind.
Ov fit_kind(const std::vector<model::Point>& scatter, int kind);

/// The root mean square.
double residual(const OvFunction& ov, const std::vector<model::Point>& scatter);

}  // namespace rondo
