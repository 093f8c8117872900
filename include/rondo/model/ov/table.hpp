#pragma once

#include <algorithm>

#include "rondo/model/ov/kind.hpp"

namespace rondo::model {

/// Linear between the rows of a table, flat beyond them.
struct Table {
    static constexpr const char* name = "table";
    static constexpr Smoothness smoothness = Smoothness::corners;
    static constexpr std::array<Parameter, 0> parameters{};

    /// The owner of the rows adds them, in the precision and the memory of its back end.
    static Coefficients<double> coefficients(const Definition& /*definition*/) { return {}; }

    /// As `Coefficients::table` holds the rows: the headways, then the speeds, then the slopes.
    static std::vector<double> pack(const std::vector<Point>& points) {
        const std::size_t rows = points.size();
        std::vector<double> packed(3 * rows);
        for (std::size_t i = 0; i < rows; ++i) {
            packed[i] = points[i].headway;
            packed[rows + i] = points[i].speed;
            packed[2 * rows + i] = i + 1 < rows ? segment_slope(points, i) : 0;
        }
        return packed;
    }

    template <class R>
    static RONDO_SHARED R speed(const Coefficients<R>& ov, R h) {
        const int rows = ov.table_rows;
        const Scalar<R>* headways = ov.table;
        const Scalar<R>* speeds = headways + rows;
        const Scalar<R>* slopes = speeds + rows;
        constexpr int rows_worth_a_search = 20;
        if (rows < rows_worth_a_search) {
            R sum(speeds[0]);
            for (int i = 0; i + 1 < rows; ++i) {
                const R start(headways[i]);
                sum = mul_add(clamp(h, start, R(headways[i + 1])) - start, R(slopes[i]), sum);
            }
            return sum;
        }
        h = clamp(h, R(headways[0]), R(headways[rows - 1]));
        R row = constant<R>(0);
        for (int left = rows; left > 1; left -= left / 2) {
            const int half = left / 2;
            const R ahead = row + R(static_cast<Scalar<R>>(half));
            row = select(gather(headways, ahead) > h, row, ahead);
        }
        return mul_add(h - gather(headways, row), gather(slopes, row), gather(speeds, row));
    }

    /// At a corner, the steeper side.
    static double slope(const Definition& definition, double h) {
        const auto& points = definition.points;
        const auto next = static_cast<std::size_t>(
            std::partition_point(points.begin(), points.end(),
                                 [h](const Point& point) { return point.headway <= h; }) -
            points.begin());
        const auto before = [&](std::size_t row) {
            return row == 0 || row == points.size() ? 0 : segment_slope(points, row - 1);
        };
        const bool corner = next > 0 && points[next - 1].headway == h;
        return corner ? std::max(before(next), before(next - 1)) : before(next);
    }

    static Shape shape(const Definition& definition) {
        const auto& points = definition.points;
        Shape shape{{}, points.back().headway - points.front().headway, std::nullopt};
        double steepest = 0;
        double rise = 0;
        for (std::size_t i = 0; i < points.size(); ++i) {
            shape.knots.push_back(points[i].headway);
            if (i > 0) {
                steepest = std::max(steepest, std::abs(segment_slope(points, i - 1)));
                rise += std::abs(points[i].speed - points[i - 1].speed);
            }
        }
        if (steepest > 0) {
            shape.width = rise / steepest;
        }
        return shape;
    }

private:
    static double segment_slope(const std::vector<Point>& points, std::size_t i) {
        return (points[i + 1].speed - points[i].speed) /
               (points[i + 1].headway - points[i].headway);
    }
};

}  // namespace rondo::model
