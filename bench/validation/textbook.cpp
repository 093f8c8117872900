#include "validation/textbook.hpp"

#include <algorithm>
#include <numbers>

namespace rondo::validation {
namespace {

/// This file is built without infinities.
constexpr double huge = 1e300;

template <class Formula>
Speeds at_each(Formula formula) {
    return [formula](const double* h, double* speed, std::size_t count) {
        const Formula local = formula;
#pragma omp simd
        for (std::size_t n = 0; n < count; ++n) {
            speed[n] = local(h[n]);
        }
    };
}

double between(double x, double low, double high) {
    const double above = x > low ? x : low;
    return above < high ? above : high;
}

Speeds table_speeds(const std::vector<model::Point>& rows) {
    std::vector<std::array<double, 3>> segments;
    for (std::size_t i = 1; i < rows.size(); ++i) {
        const double from = rows[i - 1].headway;
        const double to = rows[i].headway;
        segments.push_back({from, to, (rows[i].speed - rows[i - 1].speed) / (to - from)});
    }
    return
        [segments, first = rows.front().speed](const double* h, double* speed, std::size_t count) {
            std::fill_n(speed, count, first);
            for (const std::array<double, 3>& segment : segments) {
                const double from = segment[0];
                const double to = segment[1];
                const double slope = segment[2];
#pragma omp simd
                for (std::size_t n = 0; n < count; ++n) {
                    speed[n] += slope * (between(h[n], from, to) - from);
                }
            }
        };
}

Speeds formula_speeds(const model::Definition& definition) {
    const std::string& text = definition.formula;
    const double v0 = definition.values.at(0);
    const double d = definition.values.at(1);
    const double w = definition.values.at(2);
    if (text == formula::newell) {
        return at_each([=](double h) { return v0 * (1 - std::exp(-between(h - d, 0, huge) / w)); });
    }
    if (text == formula::cosine) {
        return at_each([=](double h) {
            return v0 / 2 * (1 - std::cos(std::numbers::pi * between((h - d) / w, 0, 1)));
        });
    }
    if (text == formula::square) {
        return at_each([=](double h) {
            const double x = between(h - d, 0, huge);
            return v0 * x * x / (w * w + x * x);
        });
    }
    if (text == formula::algebraic) {
        return at_each(
            [=](double h) { return v0 * (1 + (h - d) / std::sqrt(w * w + (h - d) * (h - d))); });
    }
    if (text == formula::two_steps) {
        return at_each([=](double h) {
            return v0 * (1.6 + std::tanh((h - d) / w) + 0.6 * std::tanh((h - d) / w - 4));
        });
    }
    throw std::logic_error("the reference does not know the formula " + text);
}

}  // namespace

Speeds plain_speeds(const OvFunction& ov) {
    const std::string& name = ov.info().name;
    const std::vector<double>& p = ov.definition().values;
    if (name == "tanh") {
        return at_each([v0 = p[0], h_c = p[1], w = p[2], c = p[3]](double h) {
            return v0 * (std::tanh((h - h_c) / w) + c);
        });
    }
    if (name == "step") {
        return at_each([v0 = p[0], h_s = p[1]](double h) { return h > h_s ? v0 : 0; });
    }
    if (name == "single_slope") {
        return at_each([f = p[0], v0 = p[1], h_s = p[2]](double h) {
            return between(v0 / 2 + f * (h - h_s), 0, v0);
        });
    }
    if (name == "double_slope") {
        return at_each([f1 = p[0], f2 = p[1], h_a = p[2], h_b = p[3]](double h) {
            return f1 * h + (f2 - f1) * (between(h, h_a, h_b) - h_a);
        });
    }
    if (name == "cubic") {
        return at_each([v0 = p[0], h_stop = p[1], w = p[2]](double h) {
            const double x = between(h - h_stop, 0, huge) / w;
            return v0 * x * x * x / (1 + x * x * x);
        });
    }
    return name == "formula" ? formula_speeds(ov.definition())
                             : table_speeds(ov.definition().points);
}

double plain_speed(const OvFunction& ov, double h) {
    double speed = 0;
    plain_speeds(ov)(&h, &speed, 1);
    return speed;
}

Ov formula_ov(const char* text, double v0, double d, double w) {
    return std::make_shared<OvFunction>(ov_kind_named("formula"),
                                        model::Definition{{v0, d, w}, {}, text, {"v0", "d", "w"}});
}

Coupling::Coupling(const Driver& driver) {
    const double b = driver.values[0];
    if (driving_laws()[driver.law].name == "ov") {
        constant = b;
    } else if (b > 0) {
        over_gap = b;
        car_length = driver.values[1];
    }
}

}  // namespace rondo::validation
