// The variables of a result file. Writing, reading, CSV, JSON and Python all go by this one list.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "rondo/model/parameter.hpp"
#include "rondo/ring.hpp"

namespace rondo {

/// The newest. A file is given the oldest that can hold it, for older releases to read.
inline constexpr int format_version = 3;

inline constexpr std::array status_names{"pending",    "uniform",   "jam",
                                         "coarsening", "unsettled", "diverged"};

enum class Storage : std::uint8_t { int8, int32, float64 };

struct Variable {
    const char* name;
    const char* long_name;
    const char* unit;
    Storage storage;
    std::size_t offset;          ///< in RingResult
    bool may_be_absent = false;  ///< from an older file, whose rings then have its blank value

    [[nodiscard]] std::size_t bytes() const {
        return storage == Storage::int8 ? 1 : storage == Storage::int32 ? 4 : 8;
    }
    [[nodiscard]] double of(const RingResult& result) const;
    void set(RingResult& result, double value) const;
};

#define RONDO_VARIABLE(name, storage, unit, long_name) \
    Variable { #name, long_name, unit, Storage::storage, offsetof(RingResult, name) }

/// The status comes first.
inline constexpr std::array variables{
    RONDO_VARIABLE(status, int8, "", "fate of the ring"),
    RONDO_VARIABLE(T, float64, model::unit::time, "delay T"),
    RONDO_VARIABLE(v_B, float64, model::unit::speed, "backward speed of the jam v_B"),
    RONDO_VARIABLE(T_error, float64, model::unit::time, "error estimate of T"),
    RONDO_VARIABLE(v_B_error, float64, model::unit::speed, "error estimate of v_B"),
    RONDO_VARIABLE(jams, int32, "", "number of jams"),
    RONDO_VARIABLE(h_min, float64, model::unit::length, "least headway"),
    RONDO_VARIABLE(h_max, float64, model::unit::length, "greatest headway"),
    RONDO_VARIABLE(v_min, float64, model::unit::speed, "least speed"),
    RONDO_VARIABLE(v_max, float64, model::unit::speed, "greatest speed"),
    RONDO_VARIABLE(v_mean, float64, model::unit::speed, "mean speed"),
    RONDO_VARIABLE(flow, float64, model::unit::rate, "flow"),
    RONDO_VARIABLE(collided, int8, "", "a headway is 0 or less"),
    RONDO_VARIABLE(t_end, float64, model::unit::time, "time that the ring ran"),
    RONDO_VARIABLE(dt, float64, model::unit::time, "time step"),
    RONDO_VARIABLE(linearly_unstable, int8, "", "uniform flow is linearly unstable"),
    RONDO_VARIABLE(T_rondo, float64, model::unit::time, "delay T of the asymptotic trajectory"),
    RONDO_VARIABLE(v_B_rondo, float64, model::unit::speed, "v_B of the asymptotic trajectory"),
    RONDO_VARIABLE(h_C, float64, model::unit::length, "headway at the congested cusp"),
    RONDO_VARIABLE(v_C, float64, model::unit::speed, "speed at the congested cusp"),
    RONDO_VARIABLE(h_F, float64, model::unit::length, "headway at the free cusp"),
    RONDO_VARIABLE(v_F, float64, model::unit::speed, "speed at the free cusp"),
    Variable{"cars_run", "number of cars that were integrated", "", Storage::int32,
             offsetof(RingResult, cars_run), true}};

#undef RONDO_VARIABLE

struct NumberedResult {
    std::uint64_t index;
    RingResult result;
};

using StatusCounts = std::array<std::uint64_t, status_names.size()>;

}  // namespace rondo
