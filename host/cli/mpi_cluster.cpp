// A sweep over MPI ranks. Rank 0 keeps the scheduler; each worker of the others sends it results
// and gets rings in return. Any MPI error, and any rank's death, ends the whole job.
#include <mpi.h>

#include <algorithm>
#include <mutex>
#include <thread>

#include "cli/join_cluster.hpp"
#include "support/archive.hpp"
#include "support/cores.hpp"
#include "support/fail.hpp"

namespace rondo::cli {
namespace {

struct Request {
    Demand demand;
    bool stopping, leaving;
};

struct Answer {
    bool last, stopping;
};

/// A fixed head, then any number of items.
template <class Head, class Item>
struct Message {
    Head head{};
    std::vector<Item> items;

    void send(MPI_Comm team, int to) {
        Archive archive;
        archive(head, items);
        MPI_Send(archive.bytes().data(), static_cast<int>(archive.bytes().size()), MPI_BYTE, to, 0,
                 team);
    }

    /// Returns the sender, or nothing if no message waits.
    std::optional<int> receive(MPI_Comm team, int from) {
        int waiting = 0;
        MPI_Status status;
        // A probe that finds nothing also takes in what has arrived, for the next one to find.
        for (int probe = 0; probe < 2 && waiting == 0; ++probe) {
            MPI_Iprobe(from, 0, team, &waiting, &status);
        }
        if (waiting == 0) {
            return std::nullopt;
        }
        int size = 0;
        MPI_Get_count(&status, MPI_BYTE, &size);
        std::string bytes(static_cast<std::size_t>(size), 0);
        MPI_Recv(bytes.data(), size, MPI_BYTE, status.MPI_SOURCE, 0, team, MPI_STATUS_IGNORE);
        Archive(std::move(bytes))(head, items);
        return status.MPI_SOURCE;
    }
};
static_assert(std::is_trivially_copyable_v<Outcome>);

/// MPI's own waits spin, and would take a core from the workers.
void nap() { std::this_thread::sleep_for(std::chrono::microseconds(50)); }

/// A CPU that several ranks may run on counts as a part for each.
MachineShare share_of_machine() {
    MachineShare share;
    MPI_Comm machine = MPI_COMM_NULL;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    MPI_Comm_rank(machine, &share.place);
    MPI_Comm_size(machine, &share.processes);
    const std::vector<int> own = allowed_cpus();
    int last = own.back();
    MPI_Allreduce(MPI_IN_PLACE, &last, 1, MPI_INT, MPI_MAX, machine);
    std::vector<int> users(static_cast<std::size_t>(last) + 1);
    for (const int cpu : own) {
        users[cpu] = 1;
    }
    MPI_Allreduce(MPI_IN_PLACE, users.data(), last + 1, MPI_INT, MPI_SUM, machine);
    MPI_Comm_free(&machine);
    double cpus = 0;
    for (const int cpu : own) {
        cpus += 1.0 / users[cpu];
    }
    share.cores = cores_within_quota(cpus, share.processes);
    return share;
}

/// The ranks that have the same work.
MPI_Comm team_with(const std::string& work) {
    int size = 0;
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    const std::uint64_t own = std::hash<std::string>{}(work);
    std::vector<std::uint64_t> all(static_cast<std::size_t>(size));
    MPI_Allgather(&own, 1, MPI_UINT64_T, all.data(), 1, MPI_UINT64_T, MPI_COMM_WORLD);
    MPI_Comm team = MPI_COMM_NULL;
    MPI_Comm_split(MPI_COMM_WORLD, static_cast<int>(std::ranges::find(all, own) - all.begin()), 0,
                   &team);
    return team;
}

class MpiCluster final : public Cluster, Scheduler {
public:
    /// MPI must have been started.
    explicit MpiCluster(const std::string& work)
        : Cluster(share_of_machine()), team_(team_with(work)) {
        MPI_Comm_rank(team_, &rank_);
        MPI_Comm_size(team_, &size_);
    }

    /// Waits for the other teams too: a launcher ends them all once one has left with an error.
    ~MpiCluster() override {
        MPI_Request request = MPI_REQUEST_NULL;
        MPI_Ibarrier(MPI_COMM_WORLD, &request);
        for (int complete = 0; complete == 0;
             std::this_thread::sleep_for(std::chrono::milliseconds(5))) {
            MPI_Test(&request, &complete, MPI_STATUS_IGNORE);
        }
        MPI_Comm_free(&team_);
        MPI_Finalize();
    }

    [[nodiscard]] bool leads() const override { return rank_ == 0; }
    [[nodiscard]] int size() const override { return size_; }

    void together(const std::function<void()>& step) override {
        left_ = 0;
        std::string problem;  // 'I' or 'E' for the kind of error, then its message
        try {
            step();
        } catch (const std::exception& error) {
            problem = (dynamic_cast<const InputError*>(&error) != nullptr ? "I" : "E") +
                      (leads() ? "" : "rank " + std::to_string(rank_) + ": ") + error.what();
        }
        const auto first = static_cast<int>(reduce(problem.empty() ? size_ : rank_, MPI_MIN));
        if (first == size_) {
            return;
        }
        problem.resize(reduce(first == rank_ ? problem.size() : 0, MPI_MAX));
        MPI_Bcast(problem.data(), static_cast<int>(problem.size()), MPI_CHAR, first, team_);
        if (problem.front() == 'I') {
            throw InputError(problem.substr(1));
        }
        throw Error(problem.substr(1));
    }

    bool all_same(std::uint64_t value) override {
        return reduce(value, MPI_BAND) == reduce(value, MPI_BOR);
    }
    std::uint64_t sum(std::uint64_t value) override { return reduce(value, MPI_SUM); }

    bool serve(Scheduler& scheduler, bool& stopping) override {
        Message<Request, Outcome> request;
        // A bounded turn, so that the caller gets to save.
        for (int served = 0; served < 4 * size_; ++served) {
            const std::optional<int> from = request.receive(team_, MPI_ANY_SOURCE);
            if (!from) {
                break;
            }
            stopping = stopping || request.head.stopping;
            left_ += request.head.leaving ? 1 : 0;
            Allotment allotment =
                scheduler.exchange(request.items, stopping ? Demand{} : request.head.demand);
            Message<Answer, std::uint64_t>{{allotment.last || stopping, stopping},
                                           std::move(allotment.rings)}
                .send(team_, *from);
        }
        return left_ == size_ - 1;
    }

    Scheduler& leader() override { return *this; }

    bool report(bool stopping, bool leaving) override {
        return ask({{}, stopping, leaving}, {}).head.stopping;
    }

private:
    Allotment exchange(std::span<const Outcome> outcomes, const Demand& demand) override {
        Message<Answer, std::uint64_t> answer = ask({demand, false, false}, outcomes);
        return {std::move(answer.items), answer.head.last};
    }

    Message<Answer, std::uint64_t> ask(const Request& request, std::span<const Outcome> outcomes) {
        const std::scoped_lock lock(line_);
        Message<Request, Outcome>{request, {outcomes.begin(), outcomes.end()}}.send(team_, 0);
        Message<Answer, std::uint64_t> answer;
        while (!answer.receive(team_, 0)) {
            nap();
        }
        return answer;
    }

    std::uint64_t reduce(std::uint64_t value, MPI_Op operation) const {
        std::uint64_t result = 0;
        MPI_Request request = MPI_REQUEST_NULL;
        MPI_Iallreduce(&value, &result, 1, MPI_UINT64_T, operation, team_, &request);
        for (int complete = 0; complete == 0; nap()) {
            MPI_Test(&request, &complete, MPI_STATUS_IGNORE);
        }
        return result;
    }

    MPI_Comm team_;
    int rank_ = 0, size_ = 1;
    int left_ = 0;
    std::mutex line_;
};

}  // namespace

std::unique_ptr<Cluster> join_cluster(const Assignment& assignment) {
    if (launched_ranks() <= 1) {
        return lone_rank();
    }
    int threading = 0;
    int size = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &threading);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    if (size == launched_ranks() && threading >= MPI_THREAD_SERIALIZED) {
        return std::make_unique<MpiCluster>(assignment.work);
    }
    MPI_Finalize();
    if (size == launched_ranks()) {
        fail("this MPI library does not allow threads; build with another, or use a job array");
    }
    if (!assignment.names_shard) {
        fail(
            "the launcher started {} ranks, but MPI sees {}: rondo was built with another MPI than "
            "the launcher's. Use that MPI's own mpirun, or build again with the launcher's",
            launched_ranks(), size);
    }
    return lone_rank();
}

}  // namespace rondo::cli
