// Fills one row of a tile's halo. Only for kernel.cpp, like lanes.hpp.
#pragma once

#include "cpu/lanes.hpp"

namespace rondo::cpu::HWY_NAMESPACE {

/// Each lane has a car ahead of it in some lane of some row. Those rows are few, so shuffling each
/// of them takes a fraction of the time of a gather.
template <class Real, class R = Lanes<Real>>
class HaloRow {
public:
    struct Place {
        int row, lane;
    };

    void take_from(const Place (&places)[R::width]) {
        typename R::Index lanes[R::width];
        Real rows[R::width];
        for (int lane = 0; lane < R::width; ++lane) {
            lanes[lane] = places[lane].lane;
            rows[lane] = static_cast<Real>(places[lane].row);
        }
        shuffle_ = hn::SetTableIndices(Tag(), lanes);
        for (const Place& place : places) {
            int known = 0;
            while (known < count_ && sources_[known].row != place.row) {
                ++known;
            }
            if (known == count_) {
                sources_[count_++] = {R::load(rows) != R(static_cast<Real>(place.row)), place.row};
            }
        }
    }

    /// `load(row)` gives a row's two vectors.
    template <class Load>
    [[nodiscard]] RONDO_SHARED model::Pair<R> from(const Load& load) const {
        const auto shuffled = [&](int source) RONDO_INLINED {
            model::Pair<R> row = load(sources_[source].row);
            return model::Pair<R>{R(hn::TableLookupLanes(row.first.raw, shuffle_)),
                                  R(hn::TableLookupLanes(row.second.raw, shuffle_))};
        };
        model::Pair<R> all = shuffled(0);
        for (int source = 1; source < count_; ++source) {
            model::Pair<R> own = shuffled(source);
            all = {select(sources_[source].others, all.first, own.first),
                   select(sources_[source].others, all.second, own.second)};
        }
        return all;
    }

private:
    using Tag = typename R::Tag;
    struct Source {
        typename R::Mask others;  ///< the lanes that read another row
        int row;
    };

    decltype(hn::SetTableIndices(Tag(), static_cast<const typename R::Index*>(nullptr))) shuffle_;
    Source sources_[R::width];
    int count_ = 0;
};

}  // namespace rondo::cpu::HWY_NAMESPACE
