#include "store/trajectory_file.hpp"

#include <numeric>

#include "store/datasets.hpp"
#include "store/saved_again.hpp"
#include "support/fail.hpp"

namespace rondo {
namespace {

struct Motion {
    const char *name, *long_name;
    std::vector<double> Frame::*member;
};

constexpr std::array<Motion, 3> motions{{{"h", "headway", &Frame::h},
                                         {"v", "speed", &Frame::v},
                                         {"x", "position, not wrapped", &Frame::x}}};

/// Of each variable. A write for every small frame would cost more than its steps.
constexpr std::size_t most_unsaved = 1 << 17;

hsize_t cars_of(const Spec& spec) { return static_cast<hsize_t>(spec["cars"].at(0)); }

/// Which car is which: its group, and its own value of each key in which cars may differ.
void write_drivers(hid_t file, hid_t car, const RingSetup& ring) {
    const std::shared_ptr<const Fleet> fleet = ring.fleet ? ring.fleet : ring.make_fleet();
    const h5::Handle groups =
        filled(h5::create_over({car}, file, "group", H5T_STD_I32LE, "group of the car"),
               fleet->groups(), std::identity{});
    std::string names = "rest";
    std::vector<double> places{0};
    CarKeys keys = ring.mix.spreads;
    for (const Group& group : ring.mix.groups) {
        names += ' ' + group.name;
        places.push_back(places.back() + 1);
        keys.insert(group.values.begin(), group.values.end());
    }
    h5::set_attribute(groups, "flag_values", H5T_STD_I32LE, places);
    h5::set_attribute(groups, "flag_meanings", names);

    std::vector<int> cars(fleet->groups().size());
    std::iota(cars.begin(), cars.end(), 0);
    for (const auto& entry : keys) {
        const std::string& key = entry.first;
        filled(h5::create_over({car}, file, "own_" + key, H5T_IEEE_F64LE, "the car's own " + key),
               cars, [&](int n) { return fleet->type_of(n).setup.get(key, *fleet->given()); });
    }
}

}  // namespace

TrajectoryWriter::TrajectoryWriter(const OutputFile& output, const Provenance& provenance,
                                   const Grid& grid, const RingResult& result,
                                   const std::vector<double>& times) try
    : output_(output) {
    const Spec& spec = grid.spec();
    const h5::Extent extent{times.size(), cars_of(spec)};
    output.require_space(motions.size() * extent[0] * extent[1] * sizeof(double));
    const h5::Lock lock;
    file_ = begin_file(output, provenance, spec);
    const h5::Handle time = h5::create_dimension(file_, "t", H5T_IEEE_F64LE, extent[0], "time t");
    h5::write(time, 0, times);
    const h5::Handle car =
        create_counting_dimension(file_, "car", "car n, which follows car n - 1", extent[1]);
    for (std::size_t i = 0; i < motions.size(); ++i) {
        motion_.at(i) = h5::create_over({time, car}, file_, motions.at(i).name, H5T_IEEE_F64LE,
                                        motions.at(i).long_name);
    }
    if (!spec.mix.is_empty()) {
        write_drivers(file_, car, grid.ring(0));
    }
    for (const Variable& variable : variables) {
        h5::write(create_variable(file_, variable, {}), 0, std::array{variable.of(result)});
    }
} catch (const h5::Failure& cause) {
    output.fail_to_write(cause);
}

void TrajectoryWriter::describe(const Recording& recording) try {
    const h5::Lock lock;
    const h5::Handle time = h5::open_dataset(file_, "t"), car = h5::open_dataset(file_, "car");
    h5::write(h5::create_over({car}, file_, "name", h5::string_type(), "the car's id as recorded"),
              recording.names);
    h5::write(h5::create_over({time, car}, file_, "recorded", H5T_STD_I8LE,
                              "0 where the motion bridges a hole in the recording"),
              0, recording.is_seen);
    for (const auto& [name, text] : recording.texts) {
        h5::set_attribute(file_, name.c_str(), text);
    }
    for (const auto& [name, number] : recording.numbers) {
        h5::set_attribute(file_, name.c_str(), H5T_IEEE_F64LE, number);
    }
} catch (const h5::Failure& cause) {
    output_.fail_to_write(cause);
}

void TrajectoryWriter::add(const Frame& frame) {
    for (const Motion& motion : motions) {
        std::vector<double>& values = unsaved_.*motion.member;
        values.insert(values.end(), (frame.*motion.member).begin(), (frame.*motion.member).end());
    }
    if (unsaved_.h.size() >= most_unsaved) {
        flush();
    }
}

void TrajectoryWriter::flush() try {
    const h5::Lock lock;
    for (std::size_t i = 0; i < motions.size(); ++i) {
        h5::write(motion_.at(i), saved_, unsaved_.*motions.at(i).member);
    }
    saved_ += unsaved_.h.size();
    unsaved_ = {};
    output_.keep_alive();
} catch (const h5::Failure& cause) {
    output_.fail_to_write(cause);
}

void TrajectoryWriter::publish() try {
    flush();
    const h5::Lock lock;
    motion_ = {};
    file_.close_file();
    output_.publish();
} catch (const h5::Failure& cause) {
    output_.fail_to_write(cause);
}

TrajectoryReader::TrajectoryReader(const std::filesystem::path& path) : opened_(path) {
    if (const std::string& content = opened_.provenance.content; content != "trajectory") {
        refuse("{}: holds a {}, which has no cars' motion; `rondo ring -o` saves a trajectory",
               path.string(), content);
    }
    const h5::Lock lock;
    try {
        require_same_settings(opened_, Grid(opened_.spec));
        times_ = h5::read_all(opened_.file, "t");
        for (std::size_t i = 0; i < motions.size(); ++i) {
            motion_.at(i) = h5::open_dataset(opened_.file, motions.at(i).name);
            if (times_.empty() ||
                h5::extent_of(motion_.at(i)) != h5::Extent{times_.size(), cars_of(opened_.spec)}) {
                throw h5::Failure(fmt::format("{} has the wrong shape", motions.at(i).name));
            }
        }
        for (const Variable& variable : variables) {
            if (!lacks(opened_.file, variable)) {
                variable.set(result_, h5::read_all(opened_.file, variable.name, 1).front());
            }
        }
        if (static_cast<std::size_t>(result_.status) >= status_names.size()) {
            throw h5::Failure("an unknown status");
        }
    } catch (const h5::Failure& failure) {
        opened_.refuse_contents(failure.what());
    }
}

Frame TrajectoryReader::frame(std::size_t place) const try {
    const h5::Lock lock;
    Frame frame;
    for (std::size_t i = 0; i < motions.size(); ++i) {
        std::vector<double>& values = frame.*motions.at(i).member;
        values.resize(cars_of(opened_.spec));
        h5::read(motion_.at(i), place * values.size(), values);
    }
    return frame;
} catch (const h5::Failure& failure) {
    refuse_damaged(opened_.path, failure.what());
}

TableRows TrajectoryReader::last_cars() const {
    const Frame last = frame(times_.size() - 1);
    TableRows cars;
    for (std::size_t n = 0; n < last.h.size(); ++n) {
        cars.push_back({last.h[n], last.v[n]});
    }
    return cars;
}

}  // namespace rondo
