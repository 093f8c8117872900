// A sweep over MPI ranks. Rank 0 keeps the ledger; each worker of the others sends it results and
// gets rings in return. Any MPI error, and any rank's death, ends the whole job.
#include <mpi.h>

#include <cstring>
#include <mutex>
#include <thread>

#include "cli/join_cluster.hpp"

namespace rondo::cli {
namespace {

struct Request {
    Appetite appetite;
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

    void send(int to) const {
        std::vector<char> bytes(sizeof head + items.size() * sizeof(Item));
        std::memcpy(bytes.data(), &head, sizeof head);
        std::memcpy(bytes.data() + sizeof head, items.data(), bytes.size() - sizeof head);
        MPI_Send(bytes.data(), static_cast<int>(bytes.size()), MPI_BYTE, to, 0, MPI_COMM_WORLD);
    }

    /// Returns the sender, or nothing if no message waits.
    std::optional<int> receive(int from) {
        int waiting = 0;
        MPI_Status status;
        // A probe that finds nothing also takes in what has arrived, for the next one to find.
        for (int probe = 0; probe < 2 && waiting == 0; ++probe) {
            MPI_Iprobe(from, 0, MPI_COMM_WORLD, &waiting, &status);
        }
        if (waiting == 0) {
            return std::nullopt;
        }
        int size = 0;
        MPI_Get_count(&status, MPI_BYTE, &size);
        std::vector<char> bytes(static_cast<std::size_t>(size));
        MPI_Recv(bytes.data(), size, MPI_BYTE, status.MPI_SOURCE, 0, MPI_COMM_WORLD,
                 MPI_STATUS_IGNORE);
        items.resize((bytes.size() - sizeof head) / sizeof(Item));
        std::memcpy(&head, bytes.data(), sizeof head);
        std::memcpy(static_cast<void*>(items.data()), bytes.data() + sizeof head,
                    bytes.size() - sizeof head);
        return status.MPI_SOURCE;
    }
};
static_assert(std::is_trivially_copyable_v<Outcome>);

/// MPI's own waits spin, and would take a core from the workers.
void nap() { std::this_thread::sleep_for(std::chrono::microseconds(50)); }

class MpiCluster final : public Cluster, Dealer {
public:
    MpiCluster() {
        int threading = 0;
        MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &threading);
        if (threading < MPI_THREAD_SERIALIZED) {
            throw Error("this MPI library does not allow threads; use another, or --shard");
        }
        MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
        MPI_Comm_size(MPI_COMM_WORLD, &size_);
        MPI_Comm machine = MPI_COMM_NULL;
        MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
        MPI_Comm_rank(machine, &place_);
        MPI_Comm_size(machine, &neighbours_);
        MPI_Comm_free(&machine);
    }

    ~MpiCluster() override {
        MPI_Barrier(MPI_COMM_WORLD);
        MPI_Finalize();
    }

    [[nodiscard]] bool leads() const override { return rank_ == 0; }
    [[nodiscard]] int size() const override { return size_; }
    [[nodiscard]] int neighbours() const override { return neighbours_; }
    [[nodiscard]] int place() const override { return place_; }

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
        MPI_Bcast(problem.data(), static_cast<int>(problem.size()), MPI_CHAR, first,
                  MPI_COMM_WORLD);
        if (problem.front() == 'I') {
            throw InputError(problem.substr(1));
        }
        throw Error(problem.substr(1));
    }

    bool all_same(std::uint64_t value) override {
        return reduce(value, MPI_BAND) == reduce(value, MPI_BOR);
    }
    std::uint64_t sum(std::uint64_t value) override { return reduce(value, MPI_SUM); }

    bool serve(Dealer& ledger, bool& stopping) override {
        Message<Request, Outcome> request;
        // A bounded turn, so that the caller gets to save.
        for (int served = 0; served < 4 * size_; ++served) {
            const std::optional<int> from = request.receive(MPI_ANY_SOURCE);
            if (!from) {
                break;
            }
            stopping = stopping || request.head.stopping;
            left_ += request.head.leaving ? 1 : 0;
            Deal deal =
                ledger.exchange(request.items, stopping ? Appetite{} : request.head.appetite);
            Message<Answer, std::uint64_t>{{deal.last || stopping, stopping}, std::move(deal.rings)}
                .send(*from);
        }
        return left_ == size_ - 1;
    }

    Dealer& leader() override { return *this; }

    bool report(bool stopping, bool leaving) override {
        return ask({{}, stopping, leaving}, {}).head.stopping;
    }

private:
    Deal exchange(std::span<const Outcome> outcomes, const Appetite& appetite) override {
        Message<Answer, std::uint64_t> answer = ask({appetite, false, false}, outcomes);
        return {std::move(answer.items), answer.head.last};
    }

    Message<Answer, std::uint64_t> ask(const Request& request, std::span<const Outcome> outcomes) {
        const std::scoped_lock lock(line_);
        Message<Request, Outcome>{request, {outcomes.begin(), outcomes.end()}}.send(0);
        Message<Answer, std::uint64_t> answer;
        while (!answer.receive(0)) {
            nap();
        }
        return answer;
    }

    static std::uint64_t reduce(std::uint64_t value, MPI_Op operation) {
        std::uint64_t result = 0;
        MPI_Request request = MPI_REQUEST_NULL;
        MPI_Iallreduce(&value, &result, 1, MPI_UINT64_T, operation, MPI_COMM_WORLD, &request);
        for (int complete = 0; complete == 0; nap()) {
            MPI_Test(&request, &complete, MPI_STATUS_IGNORE);
        }
        return result;
    }

    int rank_ = 0, size_ = 1, place_ = 0, neighbours_ = 1;
    int left_ = 0;
    std::mutex line_;
};

}  // namespace

std::unique_ptr<Cluster> join_cluster() {
    return launched_ranks() > 1 ? std::make_unique<MpiCluster>() : std::make_unique<Cluster>();
}

}  // namespace rondo::cli
