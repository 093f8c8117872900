// validate [RINGS [FIRST_SEED [ROWS.csv]]]: audits random rings, and fails if a promise is broken.
#include <fmt/format.h>
#include <fmt/os.h>

#include <algorithm>
#include <atomic>
#include <map>
#include <thread>

#include "store/variables.hpp"
#include "validation/audit.hpp"

namespace {

using namespace rondo;
using namespace rondo::validation;

constexpr int most_cars = 500;

struct Tally {
    StatusCounts by_status{};
    int wrong = 0, checked = 0, in_tolerance = 0, in_T_error = 0, in_v_B_error = 0;
    double worst = 0;  ///< error of T, in tolerances

    void add(const Case& trial, const Audit& audit) {
        ++by_status.at(static_cast<std::size_t>(audit.result.status));
        wrong += audit.fault.empty() ? 0 : 1;
        if (!std::isnan(audit.T_miss)) {
            const double tolerances = audit.T_miss / audit.result.T / trial.run.tolerance;
            ++checked;
            in_tolerance += tolerances <= 1 ? 1 : 0;
            in_T_error += audit.T_miss <= audit.result.T_error ? 1 : 0;
            in_v_B_error += audit.v_B_miss <= audit.result.v_B_error ? 1 : 0;
            worst = std::max(worst, tolerances);
        }
    }

    [[nodiscard]] double percent(int count) const { return 100.0 * count / std::max(checked, 1); }
};

void write_rows(const char* path, std::uint64_t first_seed, const std::vector<Case>& trials,
                const std::vector<Audit>& audits) {
    fmt::ostream file = fmt::output_file(path);
    file.print(
        "seed,status,jams,T,T_error,T_miss,v_B_error,v_B_miss,extremes_miss,dt,t_end,car_steps,"
        "options\n");
    for (std::uint64_t seed = first_seed; const Audit& audit : audits) {
        const RingResult& r = audit.result;
        file.print("{},{},{},{},{},{},{},{},{},{},{},{},\"{}\"\n", seed, name_of(r.status), r.jams,
                   r.T, r.T_error, audit.T_miss, r.v_B_error, audit.v_B_miss, audit.extremes_miss,
                   r.dt, r.t_end, audit.car_steps, describe(trials[seed - first_seed]));
        ++seed;
    }
}

}  // namespace

int main(int count, char** words) try {
    std::vector<Audit> audits(count > 1 ? std::stoul(words[1]) : 2400);
    const std::uint64_t first_seed = count > 2 ? std::stoull(words[2]) : 0;
    std::vector<Case> trials(audits.size());
    std::atomic<std::size_t> next{0};
    std::vector<std::jthread> threads(std::max(std::thread::hardware_concurrency(), 1U));
    for (std::jthread& thread : threads) {
        thread = std::jthread([&] {
            for (std::size_t i = 0; (i = next++) < audits.size();) {
                trials[i] = random_case(first_seed + i, most_cars);
                audits[i] = audit(trials[i]);
            }
        });
    }
    threads.clear();

    std::map<std::string, Tally> tallies;
    for (std::size_t i = 0; i < audits.size(); ++i) {
        const Case& trial = trials[i];
        tallies[trial.ring.ov->info().name].add(trial, audits[i]);
        tallies["all"].add(trial, audits[i]);
        if (!audits[i].fault.empty() ||
            audits[i].T_miss > trial.run.tolerance * audits[i].result.T) {
            fmt::print("seed {}: {}\n  {}\n", first_seed + i,
                       audits[i].fault.empty() ? "outside the tolerance" : audits[i].fault,
                       describe(trial));
        }
    }
    fmt::print(
        "| V | uniform | jam | coarsening | unsettled | wrong | T in tolerance | worst, in "
        "tolerances "
        "| T in T_error | v_B in v_B_error |\n|---|---|---|---|---|---|---|---|---|---|\n");
    for (const auto& [name, t] : tallies) {
        fmt::print("| {} | {} | {} | {:.1f}% | {:.2f} | {:.1f}% | {:.1f}% |\n", name,
                   fmt::join(std::span(t.by_status).subspan(1, 4), " | "), t.wrong,
                   t.percent(t.in_tolerance), t.worst, t.percent(t.in_T_error),
                   t.percent(t.in_v_B_error));
    }
    fmt::print("The theory gave T for {} of the jams.\n", tallies["all"].checked);
    if (count > 3) {
        write_rows(words[3], first_seed, trials, audits);
    }
    const Tally& all = tallies["all"];
    return all.wrong == 0 && all.percent(all.in_tolerance) >= 99 && all.worst <= 3 &&
                   all.percent(all.in_T_error) >= 95
               ? 0
               : 1;
} catch (const std::exception& error) {
    std::fprintf(stderr, "%s\nusage: validate [RINGS [FIRST_SEED [ROWS.csv]]]\n", error.what());
    return 2;
}
