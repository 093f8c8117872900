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
        // NOLINTNEXTLINE(performance-unnecessary-copy-initialization): so `speed` cannot alias it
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
    constexpr std::size_t most_summed = 16;  // longer tables have nearly even rows
    if (rows.size() > most_summed) {
        const auto gaps = static_cast<double>(rows.size() - 1);
        const double density = gaps / (rows.back().headway - rows.front().headway);
        return at_each([kept = std::make_shared<const std::vector<model::Point>>(rows), gaps,
                        density](double h) {
            const std::vector<model::Point>& rows = *kept;
            const double guess = between((h - rows.front().headway) * density, 0, gaps - 1);
            auto above = rows.begin() + 1 + static_cast<std::ptrdiff_t>(guess);
            while (above + 1 < rows.end() && above->headway < h) {
                ++above;
            }
            while (above - 1 > rows.begin() && above[-1].headway > h) {
                --above;
            }
            const auto [from, low] = above[-1];
            const auto [to, high] = *above;
            return low + (high - low) * (between(h, from, to) - from) / (to - from);
        });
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

std::pair<Textbook::Form, std::vector<double>> outline_of(const OvFunction& ov) {
    using enum Textbook::Form;
    const std::string& name = ov.info().name;
    const std::vector<double>& p = ov.definition().values;
    const std::string& text = ov.definition().formula;
    if (name == "step") {
        return {step, {p[1]}};
    }
    if (name == "single_slope") {
        return {polyline, {p[2] - p[1] / p[0] / 2, p[2] + p[1] / p[0] / 2}};
    }
    if (name == "double_slope") {
        return {polyline, {p[2], p[3]}};
    }
    if (name == "table") {
        std::vector<double> headways;
        for (const model::Point& row : ov.definition().points) {
            headways.push_back(row.headway);
        }
        return {polyline, headways};
    }
    // All others have their place second, and their width third.
    if (name == "tanh" || text == formula::algebraic || text == formula::two_steps) {
        return {smooth, {p[1] - p[2], p[1] + (text == formula::two_steps ? 5 : 1) * p[2]}};
    }
    return {name == "cubic" ? smooth : bent, {p[1], p[1] + p[2]}};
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

Coupling::Coupling(const Driver& driver) {
    const double b = driver.values[0];
    if (driving_laws()[driver.law].name == "ov") {
        constant = b;
    } else if (b > 0) {
        over_gap = b;
        car_length = driver.values[1];
    }
}

Textbook::Textbook(const RingSetup& ring)
    : a(ring.a),
      delay(ring.driver.reaction_time),
      headway(ring.headway),
      cars(ring.cars),
      coupling(ring.driver),
      speeds(plain_speeds(*ring.ov)) {
    std::tie(form, landmarks) = outline_of(*ring.ov);
    if (form == Form::step) {
        top_speed = ring.ov->definition().values[0];
    } else {
        const double width = landmarks.back() - landmarks.front();
        all_slopes = slopes({landmarks.front() - width, landmarks.back() + width});
    }
}

double Textbook::speed(double h) const {
    double speed = 0;
    speeds(&h, &speed, 1);
    return speed;
}

Interval Textbook::slopes(Interval headways) const {
    if (form == Form::step) {
        return {0, headways.contains(landmarks[0]) ? huge : 0};
    }
    constexpr int samples = 400;
    const double run = 1e-6 * (landmarks.back() - landmarks.front());
    std::vector<double> places;
    for (int i = 0; i <= samples; ++i) {
        places.push_back(headways.low + headways.width() * i / samples);
    }
    for (const double corner : landmarks) {
        if (headways.contains(corner)) {
            places.insert(places.end(), {corner - run, corner + run});
        }
    }
    Interval range{huge, -huge};
    for (const double h : places) {
        const double rise = speed(h + run) - speed(h - run);
        const double slope = std::abs(rise) > 1e-14 * std::abs(speed(h)) ? rise / (2 * run) : 0;
        range = {std::min(range.low, slope), std::max(range.high, slope)};
    }
    return range;
}

double Textbook::fastest_rate(double h) const {
    return std::max({rate(h), all_slopes.high, -all_slopes.low});
}

}  // namespace rondo::validation
