#include "support/log.hpp"

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_color_sinks.h>
#include <unistd.h>

#include <atomic>
#include <cstdio>
#include <mutex>

namespace rondo::log {
namespace {

std::atomic<int> quiet_requests{0};
std::atomic<bool> terminal_assumed{false};
std::atomic<std::string (*)(std::string_view)> rewording{nullptr};
std::mutex stderr_mutex;
bool transient_shown = false;

void clear_transient() {
    if (std::exchange(transient_shown, false)) {
        std::fputs("\r\033[K", stderr);
    }
}

void write(spdlog::level::level_enum level, std::string_view message) {
    static spdlog::logger logger("rondo", std::make_shared<spdlog::sinks::stderr_color_sink_st>());
    const std::scoped_lock lock(stderr_mutex);
    clear_transient();
    logger.set_pattern(level == spdlog::level::info ? "%v" : "%^%l:%$ %v");
    const auto reword = rewording.load();
    const std::string text = reword == nullptr ? std::string(message) : reword(message);
    logger.log(level, spdlog::string_view_t(text.data(), text.size()));
}

}  // namespace

void info(std::string_view message) {
    if (quiet_requests == 0) {
        write(spdlog::level::info, message);
    }
}

void warn(std::string_view message) { write(spdlog::level::warn, message); }

void error(std::string_view message) { write(spdlog::level::err, message); }

void transient(std::string_view line) {
    const std::scoped_lock lock(stderr_mutex);
    clear_transient();
    if (quiet_requests == 0 && !line.empty()) {
        std::fwrite(line.data(), 1, line.size(), stderr);
        transient_shown = true;
    }
}

bool is_terminal() { return terminal_assumed || isatty(STDERR_FILENO) == 1; }

void assume_terminal() { terminal_assumed = true; }

void set_rewording(std::string (*reword)(std::string_view)) { rewording = reword; }

Quiet::Quiet(bool on) : on_(on) { quiet_requests += on_ ? 1 : 0; }

Quiet::~Quiet() { quiet_requests -= on_ ? 1 : 0; }

}  // namespace rondo::log
