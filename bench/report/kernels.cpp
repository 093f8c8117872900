// Car-steps a second on a full device, beside the peers, on the work of peers/workload.py.
#include "report/steps.hpp"
#include "support/cores.hpp"
#include "support/fail.hpp"
#include "support/words.hpp"

namespace rondo::report {
namespace {

constexpr int workload_cars = 100;
constexpr const char *own_method = "rondo", *classical = "rondo, dt given";

struct Contender {
    const char* name;
    std::vector<std::string> before, after{};  ///< the words of the workload come between
    double weight = 1;
    bool is_peer = false, needs_real_gpu = false;
};

struct Workload {
    int rings, steps;
    const char* precision;
};

/// The likeliest rivals come first.
std::vector<Contender> contenders(const Node& node) {
    const char* chosen = std::getenv("RONDO_PYTHON");
    const std::string python = chosen != nullptr ? chosen : "python3";
    return {{own_method, {node.throughput()}, {"cuda", "quick"}},
            {classical, {node.throughput()}, {"cuda"}},
            {"CuPy, in registers", {python, "-P", "-m", "peers.with_cupy"}, {}, 3, true, true},
            {"plain kernel", {node.bundled("bench/plain_kernel")}, {}, 1, true, true},
            {"odeint with Thrust", {node.bundled("bench/odeint_thrust")}, {}, 3, true, true},
            {"diffrax", {python, "-P", "-m", "peers.with_diffrax"}, {}, 4, true}};
}

Row time_contender(const Node& node, const Contender& contender, const Workload& work,
                   double limit) {
    std::string name = fmt::format("{}, {}", contender.name, work.precision);
    if (contender.needs_real_gpu && node.is_emulated()) {
        return {name, Result::skipped, "it needs a real GPU"};
    }
    std::vector<std::string> words = contender.before;
    words.insert(words.end(), {"tanh", work.precision});
    for (const int number : {workload_cars, work.rings, work.steps, usable_cores()}) {
        words.push_back(std::to_string(number));
    }
    words.insert(words.end(), contender.after.begin(), contender.after.end());
    const Finished finished = node.run({words, limit});
    // A Python that the user has named must be there, like the bundle's own programs.
    const bool must_start = words.front() != "python3" && finished.end == Finished::End::absent;
    Row row = (must_start ? row_of : row_of_tool)(std::move(name), finished);
    if (row.result != Result::passed) {
        return row;
    }
    const Json answer = Json::parse(finished.first_line_with("{\"seconds\""), nullptr, false);
    if (!answer.is_object() || !answer.value("variance", Json()).is_number()) {
        return {row.name, Result::failed, "it gave no answer that is a number"};
    }
    row.note = answer.value("variant", "");
    row.figures.update(
        {{"rate", 1.0 * workload_cars * work.rings * work.steps / answer["seconds"].get<double>()},
         {"answer", answer["variance"]}});
    return row;
}

/// A rate counts only with the right answer.
void hold_to(const Row& reference, double allowed, Row& row) {
    if (row.result != Result::passed) {
        return;
    }
    if (reference.result != Result::passed) {
        row.result = Result::unchecked;
        row.note = "the CPU gave no answer to hold it to";
        return;
    }
    const double difference = std::abs(
        row.figures["answer"].get<double>() / reference.figures["answer"].get<double>() - 1);
    row.figures["difference"] = difference;
    if (!(difference < allowed)) {
        row.result = Result::failed;
        row.note = fmt::format("its answer must be within {:g} of the CPU's", allowed);
    }
}

/// The rates that count, in one precision.
struct Rates {
    std::map<std::string, double> own;
    std::pair<double, std::string> best_peer{0, ""};
    std::vector<std::string> untimed_peers;

    void take(const Contender& contender, Row& row) {
        if (row.result != Result::passed) {
            untimed_peers.insert(untimed_peers.end(), contender.is_peer ? 1 : 0, contender.name);
            return;
        }
        const double rate = row.figures["rate"];
        if (!contender.is_peer) {
            own[contender.name] = rate;
            return;
        }
        best_peer = std::max(best_peer, {rate, contender.name});
        for (const auto& [name, own_rate] : own) {
            row.figures[name == classical ? "classical_gain" : "gain"] = own_rate / rate;
        }
    }

    [[nodiscard]] std::string finding(const char* precision) const {
        if (own.size() < 2 || best_peer.second.empty()) {
            return fmt::format("In {} there is no ratio to a peer.", precision);
        }
        return fmt::format(
            "In {} the fastest peer was: {}. rondo is {:.2f} times as fast, or {:.2f} times with "
            "dt given.{}",
            precision, best_peer.second, own.at(own_method) / best_peer.first,
            own.at(classical) / best_peer.first,
            untimed_peers.empty()
                ? ""
                : fmt::format(" That leaves out: {}.", fmt::join(untimed_peers, "; ")));
    }
};

void run_kernels(const Node& node, Record& record, double seconds) {
    constexpr std::array precisions{"float64", "float32"};
    const std::vector<Contender> all = contenders(node);
    const Contender on_cpu{"rondo on all cores, dt given", {node.throughput()}, {"cpu"}, 6};
    double weight = on_cpu.weight;
    for (const Contender& contender : all) {
        weight += precisions.size() * contender.weight;
    }
    TimeBudget budget(seconds, weight);
    Workload work = node.is_emulated() ? Workload{12, 512, precisions[0]}
                                       : Workload{full_rings, 8192, precisions[0]};
    record.add_finding(fmt::format("The work is {} of {} cars, for {}.",
                                   counted(work.rings, "ring"), workload_cars,
                                   counted(work.steps, "step")));
    const Row reference = time_contender(node, on_cpu, work, budget.next(on_cpu.weight));
    record.add(reference);

    std::array<Rates, precisions.size()> rates;
    for (const Contender& contender : all) {
        for (std::size_t i = 0; i < precisions.size(); ++i) {
            work.precision = precisions.at(i);
            Row row = time_contender(node, contender, work, budget.next(contender.weight));
            // rondo's own method differs from classical RK4 by about the error of either.
            hold_to(reference, i > 0 ? 1e-3 : contender.name == own_method ? 1e-5 : 1e-8, row);
            rates.at(i).take(contender, row);
            record.add(row);
        }
    }
    for (std::size_t i = 0; i < precisions.size(); ++i) {
        record.add_finding(rates.at(i).finding(precisions.at(i)));
    }
}

}  // namespace

Step kernels_step() {
    return {
        "kernels",
        110,
        {"Car-steps a second",
         "All step the same rings of the tanh model. Each time is the best "
         "of at least two runs, and leaves out compiling. rondo also starts, observes and judges "
         "every ring. The peers take classical RK4, as rondo does with dt given; otherwise it "
         "takes a quicker step of the same order. The answer is the variance of the last "
         "headways, and its difference from the CPU's is relative.",
         {{"rate", "Billion car-steps a second", 1e-9},
          {"gain", "rondo is this many times as fast"},
          {"classical_gain", "with dt given"},
          {"difference", "Difference"}}},
        run_kernels};
}

}  // namespace rondo::report
