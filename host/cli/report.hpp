// What the commands print, for people and as JSON.
#pragma once

#include <nlohmann/json.hpp>

#include "ring/variables.hpp"
#include "spec/grid.hpp"

namespace rondo::cli {

/// NaN and infinity come out as null.
using Json = nlohmann::ordered_json;

std::string json_text(const Json& json);

/// As JSON, or as a line for each key that has a value.
void print_record(const Json& record, bool json);

Json result_json(const RingResult& result);

Json axis_value(const Axis& axis, std::uint64_t place);
void print_axes(const Grid& grid);

Json counts_json(const StatusCounts& counts);
void print_counts(const StatusCounts& counts);

}  // namespace rondo::cli
