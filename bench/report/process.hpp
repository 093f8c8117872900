// Runs other programs under a time limit, and logs what they print as it comes.
#pragma once

#include <atomic>
#include <filesystem>
#include <fstream>
#include <mutex>
#include <stop_token>
#include <string>
#include <vector>

namespace rondo::report {

/// Once it is set, every program that runs is stopped, and no other starts.
extern std::atomic<bool> is_interrupted;

/// A program that is asked to stop is killed after so long.
inline constexpr double grace_seconds = 1.5;

/// Any thread may write to it, and each line is on disk at once.
class Log {
public:
    explicit Log(const std::filesystem::path& path);
    void write(std::string_view tag, std::string_view line);

private:
    std::mutex mutex_;
    std::ofstream file_;
};

struct Command {
    std::vector<std::string> words;
    double limit;       ///< in seconds
    std::string tag{};  ///< comes before its lines in the log, where several run at once
    bool logs_output = true;
    std::stop_token until{};  ///< ends it early
};

struct Finished {
    enum class End : std::uint8_t { exited, stopped, absent };
    End end;
    int status = 0;  ///< as a shell gives it, so 128 more than a signal's number
    double seconds = 0;
    std::vector<std::string> lines{};  ///< of both its outputs

    [[nodiscard]] bool has_succeeded() const { return end == End::exited && status == 0; }
    [[nodiscard]] std::size_t count(std::string_view part) const;
    /// Empty if no line has this part.
    [[nodiscard]] std::string first_line_with(std::string_view part) const;
};

Finished run(const Command& command, Log& log);

}  // namespace rondo::report
