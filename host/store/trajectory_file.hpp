// The file of `rondo ring -o` and `rondo measure -o`: every car's motion over time.
#pragma once

#include "rondo/ring.hpp"
#include "spec/grid.hpp"
#include "store/output_file.hpp"
#include "store/provenance.hpp"

namespace rondo {

/// All cars at one time.
struct Frame {
    std::vector<double> h, v, x;
};

/// What the file of a measured ring has besides.
struct Recording {
    std::vector<std::string> names;            ///< of the cars
    std::span<const double> is_seen;           ///< for each frame and car
    std::map<std::string, std::string> texts;  ///< attributes, like the next
    std::map<std::string, double> numbers;
};

/// Takes a frame at a time, so the memory does not grow with the file.
class TrajectoryWriter {
public:
    TrajectoryWriter(const OutputFile& output, const Provenance& provenance, const Grid& grid,
                     const RingResult& result, const std::vector<double>& times);

    void describe(const Recording& recording);
    void add(const Frame& frame);
    /// Once there is a frame for each time.
    void publish();

private:
    void flush();

    const OutputFile& output_;
    h5::Handle file_;
    std::array<h5::Handle, 3> motion_;
    Frame unsaved_;
    std::uint64_t saved_ = 0;
};

class TrajectoryReader {
public:
    /// Throws InputError if it is anything but a whole trajectory.
    explicit TrajectoryReader(const std::filesystem::path& path);

    [[nodiscard]] const OpenedFile& opened() const { return opened_; }
    [[nodiscard]] const RingResult& result() const { return result_; }
    [[nodiscard]] const std::vector<double>& times() const { return times_; }
    [[nodiscard]] Frame frame(std::size_t place) const;
    [[nodiscard]] TableRows last_cars() const;

private:
    OpenedFile opened_;
    RingResult result_;
    std::vector<double> times_;
    std::array<h5::Handle, 3> motion_;
};

}  // namespace rondo
