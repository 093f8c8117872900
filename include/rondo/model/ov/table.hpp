#pragma once

#include <algorithm>

#include "rondo/model/ov/bins.hpp"

namespace rondo::model {

/// Linear between the rows of a table, flat beyond them.
struct Table {
    static constexpr const char* name = "table";
    static constexpr Smoothness smoothness = Smoothness::corners;
    static constexpr std::array<Parameter, 0> parameters{};

    /// A bin may hold one corner. If it has none, it goes by one that is near.
    enum : std::uint8_t { corner, corner_speed, slope_below, slope_above };
    static constexpr bool reads_place = false;
    /// Up to this many rows, adding up all segments is quicker than a bin; there are then none.
    static constexpr int most_summed_rows = 5;

    /// What follows the bins: the number of rows, their headways, their speeds and their slopes.
    static std::vector<double> pack(const std::vector<Point>& points) {
        const std::size_t rows = points.size();
        std::vector<double> packed(1 + 3 * rows);
        packed[0] = static_cast<double>(rows);
        for (std::size_t i = 0; i < rows; ++i) {
            packed[1 + i] = points[i].headway;
            packed[1 + rows + i] = points[i].speed;
            packed[1 + 2 * rows + i] = slope_before(points, i + 1);
        }
        return packed;
    }

    template <class R>
    static RONDO_SHARED R speed(const Coefficients<R>& ov, R h) {
        return ov.bins > 0 ? binned_speed<Table>(ov, h) : summed(ov, h);
    }

    template <class R>
    static RONDO_SHARED R summed(const Coefficients<R>& ov, R h) {
        const int rows = ov.summed_rows;
        const Scalar<R>* headways = ov.table + 1;
        R sum(headways[rows]);
        for_cars<most_summed_rows - 1>([&](int i) RONDO_INLINED {
            if (i + 1 < rows) {
                const R start(headways[i]);
                sum = mul_add(clamp(h, start, R(headways[i + 1])) - start,
                              R(headways[2 * rows + i]), sum);
            }
        });
        return sum;
    }

    template <class R>
    static RONDO_SHARED R in_bin(const R* own, R h) {
        return mul_add(h - own[corner], select(h > own[corner], own[slope_above], own[slope_below]),
                       own[corner_speed]);
    }

    template <class R>
    static RONDO_SHARED R search(const Scalar<R>* packed, R headway) {
        using Real = Scalar<R>;
        const auto rows = static_cast<int>(packed[0]);
        const Real* headways = packed + 1;
        return in_each_lane(headway, [&](Real h) RONDO_INLINED {
            h = clamp(h, headways[0], headways[rows - 1]);
            int row = 0;
            for (int left = rows; left > 1; left -= left / 2) {
                row += headways[row + left / 2] > h ? 0 : left / 2;
            }
            return mul_add(h - headways[row], headways[2 * rows + row], headways[rows + row]);
        });
    }

    /// Of the segment that ends at this row, which may be one past the last.
    static double slope_before(const std::vector<Point>& points, std::size_t row) {
        return row == 0 || row == points.size()
                   ? 0
                   : (points[row].speed - points[row - 1].speed) /
                         (points[row].headway - points[row - 1].headway);
    }

    /// At a corner, the steeper side.
    static double slope(const Definition& definition, double h) {
        const auto& points = definition.points;
        const auto next = static_cast<std::size_t>(
            std::partition_point(points.begin(), points.end(),
                                 [h](const Point& point) { return point.headway <= h; }) -
            points.begin());
        const bool is_corner = next > 0 && points[next - 1].headway == h;
        return std::max(slope_before(points, next),
                        slope_before(points, is_corner ? next - 1 : next));
    }

    static Shape shape(const Definition& definition) {
        const auto& points = definition.points;
        Shape shape{{}, points.back().headway - points.front().headway, std::nullopt};
        double steepest = 0;
        double rise = 0;
        for (std::size_t i = 0; i < points.size(); ++i) {
            shape.knots.push_back(points[i].headway);
            if (i > 0) {
                steepest = std::max(steepest, std::abs(slope_before(points, i)));
                rise += std::abs(points[i].speed - points[i - 1].speed);
            }
        }
        if (steepest > 0) {
            shape.width = rise / steepest;
        }
        return shape;
    }
};

}  // namespace rondo::model
