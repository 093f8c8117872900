#pragma once

#include <cstdio>
#include <string>

#include "rondo/predict.hpp"
#include "store/result_reader.hpp"

namespace rondo {

/// Quoted as CSV needs, and kept from being read as a formula by a spreadsheet.
std::string csv_text(std::string_view text);

/// A row a ring, axes first. Where there is no number the cell is "nan".
void export_csv(const ResultReader& file, std::FILE* out);

std::string curves_csv(const std::vector<Curve>& curves);

}  // namespace rondo
