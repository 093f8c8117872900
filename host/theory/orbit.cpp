#include "theory/orbit.hpp"

#include <algorithm>
#include <numbers>

namespace rondo::theory {

Orbit::Orbit(const Law& law, const Cycle& cycle)
    : lag_(cycle.wave.lag), closest_(cycle.wave.h[cycle.wave.lowest()]) {
    const Wave wave = finely_from_front(law, cycle.wave);
    const std::vector<std::vector<Stride>> cells =
        strides_through(law, wave, Lateness{}.of(law, wave).offset);
    const int low = wave.plateau(true), high = wave.plateau(false);
    for (int cell = 0; cell < wave.size(); ++cell) {
        const double spare = cell == low    ? cycle.mean.spare_low
                             : cell == high ? cycle.mean.spare_high
                                            : 0;
        if (const Stride& next = cells[cell].front(); spare != 0) {
            strides_.push_back(
                {spare * lag_, next.speed_before, next.first, next.first, next.first});
            for (Stride::Values* values :
                 {&strides_.back().first, &strides_.back().middle, &strides_.back().last}) {
                (*values)[Stride::acceleration] = 0;
            }
        }
        for (const Stride& stride : cells[cell]) {
            // A plateau that is overdrawn gives up some of its own time.
            if (!strides_.empty() && strides_.back().duration <= 0) {
                strides_.back().duration += stride.duration;
            } else {
                strides_.push_back(stride);
            }
        }
    }
    for (const Stride& stride : strides_) {
        starts_.push_back(starts_.back() + stride.duration);
    }
}

Orbit::Place Orbit::place_of(double t) const {
    t -= starts_.back() * std::floor(t / starts_.back());
    const auto after = std::upper_bound(starts_.begin() + 1, starts_.end() - 1, t);
    return {static_cast<std::size_t>(after - starts_.begin() - 1), t - after[-1]};
}

Stride::Values Orbit::at(double t) const {
    const auto [place, since] = place_of(t);
    return strides_[place].at(since / strides_[place].duration);
}

double Orbit::speed(double t) const {
    const auto [place, since] = place_of(t);
    const Stride& stride = strides_[place];
    const double share = since / stride.duration;
    return stride.speed_before +
           since / 6 *
               (stride.first + 4 * stride.at(share / 2) + stride.at(share))[Stride::acceleration];
}

Orbit::Looks Orbit::over_step(double t, double dt) const {
    Looks looks = Looks::Zero();
    auto [place, since] = place_of(t);
    for (double done = 0; done < 1; place = (place + 1) % strides_.size(), since = 0) {
        const Stride& stride = strides_[place];
        const double end = std::min(done + (stride.duration - since) / dt, 1.0);
        const double reach = (end - done) / 2;
        for (const double side : {-1, 1}) {  // Gauss's rule of two points
            const double x = done + reach * (1 + side / std::numbers::sqrt3);
            const Stride::Values values =
                6 * reach * stride.at((since + (x - done) * dt) / stride.duration);
            looks += (values.matrix() *
                      Eigen::RowVector3d((1 - x) * (1 - 2 * x), x * (1 - x), x * (2 * x - 1)))
                         .array();
        }
        done = end;
    }
    return looks;
}

}  // namespace rondo::theory
