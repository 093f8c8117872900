// The bundle's report: it tests and times rondo on this machine's GPU, within a given time.
#include <CLI/CLI.hpp>
#include <csignal>

#include "report/steps.hpp"
#include "support/fail.hpp"
#include "support/log.hpp"
#include "support/words.hpp"

namespace rondo::report {
namespace {

namespace fs = std::filesystem;

constexpr std::array output_names{"report.md", "report.json", "log.txt"};
constexpr double survey_weight = 10;

struct Request {
    fs::path directory;
    double minutes = 8;
    std::vector<std::string> only;
    bool is_emulated = false;
};

/// The most valuable come first.
std::vector<Step> all_steps() {
    return {check_step(),   tests_step(),      sweeps_step(),
            kernels_step(), sanitizers_step(), ncu_step()};
}

std::vector<std::string> names_of(const std::vector<Step>& steps) {
    std::vector<std::string> names(steps.size());
    std::ranges::transform(steps, names.begin(), &Step::name);
    return names;
}

std::vector<Step> chosen_steps(const std::vector<std::string>& only) {
    std::vector<Step> steps = all_steps();
    const std::vector<std::string> names = names_of(steps);
    for (const std::string& name : only) {
        if (std::ranges::count(names, name) == 0) {
            refuse("--only: {} is not a step; {}", excerpt(name), suggest(name, names));
        }
    }
    std::erase_if(steps, [&](const Step& step) {
        return !only.empty() && std::ranges::count(only, step.name) == 0;
    });
    return steps;
}

/// Time on a GPU is dear, so an earlier report is neither lost nor a reason to refuse.
void prepare_directory(const fs::path& directory) {
    std::error_code error;
    fs::create_directories(directory, error);
    if (error) {
        refuse("cannot make the directory {} ({}); name another", directory.string(),
               error.message());
    }
    fs::path earlier;
    for (int number = 1; earlier.empty() || fs::exists(earlier); ++number) {
        earlier = directory / fmt::format("earlier-{}", number);
    }
    for (const char* name : output_names) {
        if (fs::exists(directory / name)) {
            if (fs::create_directory(earlier)) {
                log::info(fmt::format("The last report is now in {}.", earlier.string()));
            }
            fs::rename(directory / name, earlier / name);
        }
    }
}

Result make_report(const Request& request) {
    if (!(request.minutes > 0 && std::isfinite(request.minutes))) {
        refuse("--minutes: {} is not allowed; use a number above 0", request.minutes);
    }
    const std::vector<Step> steps = chosen_steps(request.only);
    const Stopwatch clock;
    double weight = survey_weight;
    for (const Step& step : steps) {
        weight += step.weight;
    }
    // The last program may run to its limit, and must then still be stopped.
    const double seconds = 60 * request.minutes;
    TimeBudget budget(std::max(seconds - 2 * grace_seconds, seconds / 2), weight);
    const Scratch scratch;
    prepare_directory(request.directory);
    Log log(request.directory / "log.txt");
    Node node(log, scratch, request.is_emulated);
    Record record(request.directory, names_of(steps), request.is_emulated);
    node.survey(record, budget.next(survey_weight));

    std::vector<Result> results;
    for (const Step& step : steps) {
        if (is_interrupted) {
            results.push_back(Result::interrupted);
            break;
        }
        const double limit = budget.next(step.weight);
        log.write("", fmt::format("== {}, within {:.0f} s\n", step.name, limit));
        record.begin_step(step.name, step.table);
        const Stopwatch step_clock;
        try {
            step.run(node, record, limit);
        } catch (const std::exception& error) {
            record.add({"the report itself", Result::failed, error.what()});
        }
        const Result result = record.end_step(step_clock.seconds());
        results.push_back(result);
        fmt::print("{:<12}{:<16}{:4.0f} s\n", step.name, name_of(result), step_clock.seconds());
        std::fflush(stdout);
    }
    record.finish(overall(results), clock.seconds());
    fmt::print("The report is in {}.\n", (request.directory / "report.md").string());
    return overall(results);
}

int run_command(int count, char** words) {
    Request request;
    CLI::App app("Tests and times rondo on this machine's GPU", "report");
    app.add_option("directory", request.directory, "Gets report.md, report.json and log.txt")
        ->required()
        ->type_name("DIRECTORY");
    app.add_option("--minutes", request.minutes, "The most time that it takes")
        ->capture_default_str();
    app.add_option("--only", request.only,
                   fmt::format("Some of: {}", fmt::join(names_of(all_steps()), ",")))
        ->delimiter(',')
        ->allow_extra_args(false)
        ->type_name("STEP,...");
    app.add_flag("--emulate", request.is_emulated,
                 "Try the bundle with no GPU, on small workloads");
    app.footer("Exit status: 0 nothing failed, 1 a step failed, 2 bad input, 3 out of time.");
    try {
        app.parse(count, words);
    } catch (const CLI::Success& help) {
        return app.exit(help);
    } catch (const CLI::ParseError& error) {
        refuse("{}; see `report --help`", error.what());
    }
    for (const int signal : {SIGINT, SIGTERM}) {
        std::signal(signal, [](int) { is_interrupted = true; });
    }
    // The files matter more than a terminal that has gone.
    std::signal(SIGHUP, SIG_IGN);
    std::signal(SIGPIPE, SIG_IGN);
    const Result result = make_report(request);
    return result == Result::failed ? 1 : result >= Result::unchecked ? 3 : 0;
}

}  // namespace
}  // namespace rondo::report

int main(int count, char** words) try {
    return rondo::report::run_command(count, words);
} catch (const std::exception& error) {
    rondo::log::error(error.what());
    return dynamic_cast<const rondo::InputError*>(&error) != nullptr ? 2 : 1;
}
