#include "theory/sine.hpp"

#include <numbers>

#include "law/stability.hpp"

namespace rondo::theory {
namespace {

double cosine(int i, int count) { return std::cos(2 * std::numbers::pi * i / count); }

}  // namespace

double felt_slope(const OvFunction& ov, double centre, double amplitude) {
    constexpr int points = 256;
    double sum = 0;
    for (int i = 0; i < points; ++i) {
        const double part = cosine(i, points);
        sum += part * (ov.speed(centre + amplitude * part) - ov.speed(centre));
    }
    return 2 * sum / points / amplitude;
}

Wave sine_wave(const Law& law, const FiniteRing& ring, double centre, double amplitude) {
    const double lag = waves_at(law, centre).neutral(ring.wave_cars()).lag;
    Wave wave{{}, ring.usual_grid(), lag, centre / lag - law.ov().speed(centre)};
    const auto nodes = static_cast<int>(std::lround(ring.wave_cars() * wave.per_lag));
    for (int node = 0; node < nodes; ++node) {
        wave.h.push_back(centre + amplitude * cosine(node, nodes));
    }
    return wave;
}

}  // namespace rondo::theory
