// Messages for people, on stderr. spdlog stays behind this header.
#pragma once

#include <string>
#include <string_view>

namespace rondo::log {

void info(std::string_view message);
void warn(std::string_view message);
void error(std::string_view message);

/// Shows a line that the next one replaces; an empty one clears it. For terminals only.
void transient(std::string_view line);

[[nodiscard]] bool is_terminal();
/// For a notebook, which redraws a line though it is no terminal.
void assume_terminal();

/// Every message then goes through `reword`, unless that is null. Python has other words for flags.
void set_rewording(std::string (*reword)(std::string_view));

/// While one that is `on` lives, only warnings and errors are shown.
class Quiet {
public:
    explicit Quiet(bool on);
    ~Quiet();
    Quiet(const Quiet&) = delete;
    Quiet& operator=(const Quiet&) = delete;

private:
    bool on_;
};

}  // namespace rondo::log
