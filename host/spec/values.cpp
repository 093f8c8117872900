#include "spec/values.hpp"

#include <algorithm>

namespace rondo {

double Values::at(std::uint64_t place) const {
    if (!list_.empty()) {
        return list_[place];
    }
    if (place == 0 || place + 1 == range_.count) {
        return place == 0 ? range_.from : range_.to;
    }
    // In extended precision, so that 0.1 to 0.5 passes through the double nearest to 0.3.
    const long double share = static_cast<long double>(place) / (range_.count - 1);
    const long double from = range_.from;
    const auto value =
        static_cast<double>(range_.logarithmic ? from * std::pow(range_.to / from, share)
                                               : from + (range_.to - from) * share);
    return range_.whole ? std::round(value) : value;
}

double Values::min() const {
    return list_.empty() ? std::min(range_.from, range_.to) : std::ranges::min(list_);
}

double Values::max() const {
    return list_.empty() ? std::max(range_.from, range_.to) : std::ranges::max(list_);
}

}  // namespace rondo
