#pragma once

#include <string>
#include <vector>

namespace rondo::cli {

/// The program. `words[0]` is its name.
int run(const std::vector<std::string>& words);

}  // namespace rondo::cli
