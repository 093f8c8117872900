#include "report/process.hpp"

#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstring>
#include <thread>

#include "support/fail.hpp"
#include "support/stopwatch.hpp"

namespace rondo::report {
namespace {

/// Starts it in a group of its own, so that its children can be stopped with it. Returns an errno.
int spawn(std::vector<std::string> words, int output, pid_t& child) {
    posix_spawn_file_actions_t files;
    posix_spawn_file_actions_init(&files);
    posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawn_file_actions_adddup2(&files, output, STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&files, output, STDERR_FILENO);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    sigset_t all;
    sigfillset(&all);
    posix_spawnattr_setsigdefault(&attributes, &all);  // a job in the background ignores SIGINT
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGDEF);
    std::vector<char*> arguments(words.size() + 1);
    std::ranges::transform(words, arguments.begin(), [](std::string& word) { return word.data(); });
    const int error =
        posix_spawnp(&child, arguments[0], &files, &attributes, arguments.data(), environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&files);
    return error;
}

/// Adds what comes within the time to `text`. False if nothing does.
bool read_some(int input, int milliseconds, std::string& text) {
    pollfd waiting{input, POLLIN, 0};
    if (poll(&waiting, 1, milliseconds) <= 0) {
        return false;
    }
    char buffer[1 << 16];
    const ssize_t count = read(input, buffer, sizeof buffer);
    if (count <= 0) {
        std::this_thread::sleep_for(std::chrono::milliseconds(1));  // it is about to exit
        return false;
    }
    text.append(buffer, static_cast<std::size_t>(count));
    return true;
}

Finished watch(const Command& command, pid_t child, int input, Log& log) {
    const Stopwatch clock;
    Finished finished{Finished::End::exited};
    std::string text;
    const auto take_lines = [&] {
        for (std::size_t end = 0; (end = text.find('\n')) != std::string::npos;) {
            finished.lines.push_back(text.substr(0, end));
            text.erase(0, end + 1);
            if (command.logs_output) {
                log.write(command.tag, finished.lines.back());
            }
        }
    };
    int status = 0;
    // One that hangs in the driver cannot even be killed, and is left behind.
    for (double deadline = HUGE_VAL;
         waitpid(child, &status, WNOHANG) == 0 && clock.seconds() < deadline;) {
        if (finished.end == Finished::End::exited &&
            (clock.seconds() > command.limit || is_interrupted || command.until.stop_requested())) {
            finished.end = Finished::End::stopped;
            deadline = clock.seconds() + grace_seconds;
            kill(-child, SIGINT);
        }
        constexpr int patience = 20;
        read_some(input, patience, text);
        take_lines();
    }
    finished.seconds = clock.seconds();
    finished.status = WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status);
    kill(-child, SIGKILL);
    for (const Stopwatch since; since.seconds() < grace_seconds && read_some(input, 0, text);) {
    }
    text += text.empty() || text.ends_with('\n') ? "" : "\n";
    take_lines();
    return finished;
}

}  // namespace

std::atomic<bool> is_interrupted{false};

Log::Log(const std::filesystem::path& path) : file_(path) {
    if (!file_) {
        refuse("cannot write {} ({}); name another directory", path.string(), std::strerror(errno));
    }
}

void Log::write(std::string_view tag, std::string_view line) {
    const std::scoped_lock lock(mutex_);
    file_ << tag << (tag.empty() ? "" : ": ") << line << '\n' << std::flush;
}

std::size_t Finished::count(std::string_view part) const {
    return static_cast<std::size_t>(std::ranges::count_if(
        lines, [&](const std::string& line) { return line.find(part) != std::string::npos; }));
}

std::string Finished::first_line_with(std::string_view part) const {
    const auto found = std::ranges::find_if(
        lines, [&](const std::string& line) { return line.find(part) != std::string::npos; });
    return found == lines.end() ? "" : *found;
}

Finished run(const Command& command, Log& log) {
    log.write(command.tag, fmt::format("$ {}", fmt::join(command.words, " ")));
    if (command.limit <= 0 || is_interrupted) {
        log.write(command.tag, "[not started: there is no time left]\n");
        return {Finished::End::stopped};
    }
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0) {
        fail("cannot make a pipe ({})", std::strerror(errno));
    }
    pid_t child = 0;
    const int error = spawn(command.words, ends[1], child);
    close(ends[1]);
    Finished finished =
        error == 0 ? watch(command, child, ends[0], log) : Finished{Finished::End::absent};
    close(ends[0]);
    if (error != 0) {
        finished.lines = {
            fmt::format("{} does not start: {}", command.words[0], std::strerror(error))};
    }
    log.write(command.tag,
              error != 0 ? fmt::format("[{}]\n", finished.lines[0])
              : finished.end == Finished::End::stopped
                  ? fmt::format("[stopped after {:.1f} s]\n", finished.seconds)
                  : fmt::format("[status {} after {:.1f} s]\n", finished.status, finished.seconds));
    return finished;
}

}  // namespace rondo::report
