#include <CLI/CLI.hpp>
#include <csignal>
#include <cstring>

#include "cli/commands.hpp"
#include "cli/run.hpp"
#include "cpu/engine.hpp"
#include "rondo/version.hpp"
#include "support/build_notes.hpp"
#include "support/fail.hpp"
#include "support/log.hpp"
#include "support/words.hpp"

namespace rondo::cli {
namespace {

std::string version_text() {
    std::vector<std::string_view> sets;
    for (const cpu::InstructionSet& set : cpu::instruction_sets()) {
        sets.emplace_back(set.name);
    }
    const BuildNotes& notes = build_notes;
    return fmt::format(
        "rondo {} ({})\nCPU back end:  yes, on this processor with {}\nCUDA back end: {} {}\nMPI: "
        "          {} {}",
        version(), commit(), fmt::join(sets, ", "), notes.has_cuda ? "yes," : "no, because",
        notes.cuda, notes.has_mpi ? "yes," : "no, because", notes.mpi);
}

class Parser {
public:
    explicit Parser(const std::vector<std::string>& words) : words_(words) {
        app_.set_version_flag("--version", version_text);
        app_.footer(
            "Example:\n  rondo sweep examples/phase-diagram.toml -o diagram.h5\n\n"
            "Exit status: 0 done, 1 failed, 2 bad input, 3 stopped early and resumable.");
        app_.require_subcommand(0, 1);
        add_sweep();
        add_boundary();
        add_ring();
        add_predict();
        add_branch();
        add_readers();
        add_fit();
        app_.add_subcommand("measure", "Measure T, v_B and the speeds of a recorded ring");
        app_.add_subcommand("plot", "Draw a sweep, a boundary, a branch or a trajectory");
        CLI::App* check =
            command("check", "Test this machine's back ends against known values, and time them",
                    "rondo check --backend cuda",
                    [this] { return check_command(sweep_.backend, sweep_.devices); });
        add_backend(check);
    }

    int run() {
        if (words_.size() > 1 && is_among(words_[1], "plot measure")) {
            return python_command(words_[1], {words_.begin() + 2, words_.end()});
        }
        try {
            app_.parse(std::vector<std::string>(words_.rbegin(), words_.rend() - 1));
        } catch (const CLI::Success& help) {
            return app_.exit(help);
        } catch (const CLI::ParseError& error) {
            refuse_arguments(error);
        }
        if (!action_) {
            std::fputs(app_.help().c_str(), stderr);
            return bad_input;
        }
        return action_();
    }

private:
    [[noreturn]] void refuse_arguments(const CLI::ParseError& error) {
        const bool has_command = !app_.get_subcommands().empty();
        const CLI::App* at = has_command ? app_.get_subcommands().front() : &app_;
        const std::string help =
            has_command ? "rondo " + at->get_name() + " --help" : "rondo --help";
        std::vector<std::string> choices;
        for (const std::string& word : app_.remaining(true)) {
            if (word.starts_with('-')) {
                for (const CLI::Option* option :
                     at->get_options([](auto* o) { return o->nonpositional(); })) {
                    choices.push_back(option->get_name());
                }
                refuse("{} is not an option; {}", excerpt(word),
                       suggest(word.substr(0, word.find('=')), choices));
            }
            if (!has_command) {
                for (const CLI::App* command : at->get_subcommands([](auto*) { return true; })) {
                    choices.push_back(command->get_name());
                }
                refuse("{} is not a command; {}", excerpt(word), suggest(word, choices));
            }
        }
        refuse("{}; see `{}`", error.what(), help);
    }

    CLI::App* command(const char* name, const char* summary, const char* example,
                      std::function<Exit()> action) {
        return app_.add_subcommand(name, summary)
            ->footer(fmt::format("Example:\n  {}", example))
            ->callback([this, action = std::move(action)] { action_ = action; });
    }

    void add_json(CLI::App* to) { to->add_flag("--json", common_.json, "Print JSON"); }

    CLI::Option* add_output(CLI::App* to, const char* what) {
        CLI::Option* output = to->add_option("-o,--output", common_.output, what)
                                  ->transform(with_home)
                                  ->type_name("FILE");
        to->add_flag("--overwrite", common_.overwrite, "Replace the output if it exists");
        return output;
    }

    void add_backend(CLI::App* to) {
        to->add_option("--backend", sweep_.backend, "auto, cuda or cpu")->capture_default_str();
        to->add_option("--devices", sweep_.devices, "The GPUs to use, such as 0,1 [all]")
            ->delimiter(',')
            ->allow_extra_args(false);
    }

    /// An option that describes the ring.
    template <class Type>
    CLI::Option* add_option(CLI::App* to, const std::string& keyword, const std::string& help) {
        std::string flag = "--" + keyword;
        std::ranges::replace(flag, '_', '-');
        return to->add_option_function<Type>(
            flag, [this, keyword](const Type& value) { common_.ring[keyword] = value; }, help);
    }

    /// The help has the key's meaning, unless a command has a better one.
    CLI::Option* add_key(CLI::App* to, const Key& key, std::string help = "") {
        help = help.empty()
                   ? static_cast<char>(std::toupper(key.meaning[0])) + key.meaning.substr(1)
                   : help;
        const double usual = key.fallback();
        if (key.member.is_flag) {
            std::string flag = (usual != 0 ? "--no-" : "--") + key.keyword;
            std::ranges::replace(flag, '_', '-');
            return to->add_flag_callback(
                flag, [this, &key, usual] { common_.ring[key.keyword] = usual == 0; },
                usual != 0 ? "Do not " + key.meaning : help);
        }
        help += key.words.empty() ? "" : fmt::format(": {}", fmt::join(key.words, ", "));
        help += !std::isnan(usual)     ? " [" + key.shown(usual) + "]"
                : key.section == "run" ? " [chosen]"
                                       : "";
        return !key.words.empty() || !key.member.set
                   ? add_option<std::string>(to, key.keyword, help)
               : key.rule.whole ? add_option<std::int64_t>(to, key.keyword, help)
                                : add_option<double>(to, key.keyword, help);
    }

    /// With the keys of [ring], and of the other sections that are named.
    void add_model(CLI::App* to, std::string_view sections = "") {
        add_option<std::string>(
            to, "ov",
            fmt::format("OV function: {}.\nAs in tanh:v0=2,h_c=3, table:file=speeds.csv, "
                        "'tanh(h-2)+1'\nor 'v0*max(0,1-exp(1-h)),v0=2' [tanh]",
                        fmt::join(ov_kind_names(), ", ")));
        add_option<std::string>(to, "columns", "Of a table, as in headway=2,speed=3");
        add_option<std::string>(
            to, "driver",
            fmt::format("Driving law: {}. With parameters as in\nov:b=0.2,delay=0.25 or "
                        "idm:noise=0.2, or a formula such as\n'k*(h-7-v)+0.4*dv,k=0.1' [ov]",
                        fmt::join(find_key("law")->words, ", ")));
        to->add_option_function<std::vector<std::string>>(
              "--group",
              [this](const std::vector<std::string>& texts) {
                  std::ranges::for_each(
                      texts, [this](const auto& text) { add_group(common_.ring, text); });
              },
              "Cars that differ from the rest, as in count=2,placement=even,accel=2;\nmay be "
              "repeated")
            ->allow_extra_args(false);
        add_option<std::string>(
            to, "spread",
            "Each car's own value, within a share of the driver's, as in time_gap=0.2");
        for (const Key& key : spec_keys()) {
            if (key.section == "ring" || is_among(key.section, sections)) {
                add_key(to, key);
            }
        }
    }

    void add_quiet(CLI::App* to) {
        to->add_flag("--quiet", sweep_.quiet, "Print only warnings and errors");
    }

    void read_shard(const std::string& text) {
        common_.names_shard = true;
        int length = 0;
        if (std::sscanf(text.c_str(), "%9d/%9d%n", &sweep_.shard, &sweep_.shards, &length) != 2 ||
            length != std::ssize(text)) {
            refuse("--shard: {} is not I/N; write, for example, 0/4 for the first of four",
                   excerpt(text));
        }
    }

    void add_run(CLI::App* to) {
        to->add_option("spec", common_.input, "The spec, in TOML")->required()->type_name("FILE");
        add_output(to, "The result file, in HDF5");
        add_backend(to);
        to->add_option_function<int>(
            "--threads",
            [this](int threads) {
                sweep_.threads = threads;
                if (threads == 0) {
                    refuse(
                        "--threads: 0 is not allowed; use 1 or more, or leave it out for all "
                        "cores");
                }
            },
            "Host threads [the cores that this job may use]");
        to->add_flag("--resume", sweep_.resume,
                     "Continue the output, or start it if it is missing");
        to->add_option("--reuse", sweep_.reuse,
                       "An earlier result, whose rings are not run again; may be repeated")
            ->allow_extra_args(false)
            ->type_name("FILE");
        to->add_option("--max-time", sweep_.max_time, "Save and stop after this long")
            ->type_name("SECONDS");
        add_key(to, *find_key("short_ring"));
        add_quiet(to);
    }

    void add_sweep() {
        CLI::App* to = command("sweep", "Run the rings of a spec into a result file",
                               "rondo sweep examples/phase-diagram.toml -o diagram.h5",
                               [this] { return sweep_command(common_, sweep_, dry_run_, words_); });
        add_run(to);
        to->add_flag("--dry-run", dry_run_, "Only show the axes, the size and a time estimate");
        to->add_option_function<std::string>(
              "--shard", [this](const std::string& text) { read_shard(text); },
              "Run only part I of N, counted from 0")
            ->type_name("I/N");
    }

    void add_boundary() {
        CLI::App* to =
            command("boundary", "Run a spec, and narrow every change of status along one axis",
                    "rondo boundary examples/fold.toml --along headway -o fold.h5",
                    [this] { return boundary_command(common_, sweep_, words_); });
        add_run(to);
        to->add_option("--along", sweep_.along, "The axis, such as headway, a or amplitude")
            ->required();
        to->add_option("--resolution", sweep_.resolution,
                       "The error to aim at, in the units of that axis [a thousandth of\n"
                       "the grid's cell, and at most 1e-4 of the value]");
        to->add_flag("--separate-coarsening", sweep_.separate_coarsening,
                     "Also narrow the changes between jam and coarsening");
    }

    void add_ring() {
        CLI::App* to = command("ring", "Run one ring",
                               "rondo ring --ov tanh --a 1 --cars 20 --headway 2 -o ring.h5",
                               [this] { return ring_command(common_, ring_, select_); });
        add_model(to, "start run");
        to->get_option("--start-file")
            ->type_name("FILE")
            ->description(
                "The cars of the file start: a CSV with headway and speed, a row a car;\n"
                "or a trajectory, whose last frame and model are taken");
        to->add_option("--from", common_.input,
                       "Repeat a ring of this result file, but for the options that are given")
            ->type_name("FILE");
        to->add_option("--select", select_, "With --from: the ring's place on an axis; repeat it")
            ->type_name("AXIS=VALUE");
        to->add_option("--backend", ring_.backend, "auto (the CPU, for one ring), cuda or cpu")
            ->capture_default_str();
        add_output(to, "Save every car's motion, in HDF5");
        to->add_option("--every", ring_.every, "The time between its frames [chosen]");
        add_json(to);
    }

    void add_predict() {
        CLI::App* to = command("predict", "Solve the Rondo equation",
                               "rondo predict --ov single_slope:f=1,v0=2 --a 0.9 -o curve.csv",
                               [this] { return predict_command(common_, predict_); });
        add_model(to);
        to->get_option("--cars")->description("With --headway: the cycle on a ring of N cars");
        add_key(to, *find_key("jams"), "Equal jams on that ring");
        to->add_flag("--unstable", predict_.unstable,
                     "Its smaller cycle, between the Hopf point and the fold");
        to->add_flag("!--no-multiplier", predict_.multiplier,
                     "Leave out its Floquet multiplier, which is slow on a long ring");
        to->add_option("--dv", predict_.dv, "Also size a jam whose least speed is v_C + dv");
        add_output(to, "Save the trajectories, in CSV");
        add_json(to);
    }

    void add_branch() {
        CLI::App* to =
            command("branch", "Follow a ring's cycles, stable or not, through one parameter",
                    "rondo branch --a 1 --cars 20 --vary headway --from 2.4 --to 4 -o branch.h5",
                    [this] { return branch_command(common_, branch_); });
        add_model(to);
        to->add_option("--vary", branch_.vary,
                       "headway, density, length, a, or a parameter of V or of the driver")
            ->required();
        to->add_option("--from", branch_.from, "Its first value")->required();
        to->add_option("--to", branch_.to, "The other end of its range")->required();
        add_key(to, *find_key("jams"), "Equal jams on the ring");
        add_output(to, "Save the branch, in HDF5");
        add_json(to);
    }

    void add_readers() {
        const auto reader = [this](CLI::App* to) {
            to->add_option("file", common_.input, "A result file")->required()->type_name("FILE");
            return to;
        };
        CLI::App* compare = reader(command("compare", "Compare a sweep's jams with the theory",
                                           "rondo compare diagram.h5 --finite",
                                           [this] { return compare_command(common_, finite_); }));
        compare->add_flag("--finite", finite_, "Use the theory of each ring's own size");
        add_json(compare);
        add_json(
            reader(command("info", "Show a result file's axes, counts by status and provenance",
                           "rondo info diagram.h5", [this] { return info_command(common_); })));
        reader(command("export", "Print a file as CSV: a row for each ring, crossing, point or car",
                       "rondo export diagram.h5 > diagram.csv",
                       [this] { return export_command(common_, rings_); }))
            ->add_flag("--rings", rings_, "Of a boundary file: its grid, and not its crossings");
        CLI::App* merge =
            command("merge", "Join the shards of a sweep", "rondo merge part-*.h5 -o diagram.h5",
                    [this] { return merge_command(common_, parts_, sweep_.quiet); });
        merge->add_option("parts", parts_, "The result files of all shards")
            ->required()
            ->type_name("FILE");
        add_output(merge, "The joined result file")->required();
        add_quiet(merge);
    }

    void add_fit() {
        CLI::App* to = command(
            "fit", "Fit V to speeds against headway or density, or a driving law to a trajectory",
            "rondo fit loop-data.csv -o table.csv\n  rondo fit ring.h5 --driver idm -o "
            "diagram.toml",
            [this] {
                return fits_law_ || is_trajectory(common_.input)
                           ? python_command("fit", {words_.begin() + 2, words_.end()})
                           : fit_command(common_, fit_, picture_);
            });
        to->add_option("data", common_.input, "The measurements, or a trajectory")
            ->required()
            ->type_name("FILE");
        add_output(to,
                   "Save V as a table, in CSV; or, from a trajectory, a diagram's spec, in TOML");
        to->add_option(
            "--kind", fit_.kind,
            "table, or a built-in kind [table; for a trajectory tanh,\nand it may be a formula]");
        to->add_option("--segments", fit_.segments,
                       "Straight pieces of the table [up to 6, chosen from the data]")
            ->check(CLI::PositiveNumber);
        to->add_option("--columns", fit_.columns,
                       "By number from 1 or by title, as in density=2,speed=3 [found by title]");
        to->add_option("--units", fit_.units,
                       "As in density=veh/km,speed=km/h [those of the header]");
        to->add_option("--plot", picture_, "Draw the fit over the data: .png, .svg or .pdf")
            ->type_name("FILE");
        add_json(to);
        for (const auto& [flag, help] :
             {std::pair{"--driver", "The law to fit, with any first guesses, as in idm:v0=20 [ov]"},
              {"--fix", "Parameters that keep their values, as in v0,car_length"},
              {"--window", "The times to fit, as FROM,TO, or all [without the start]"},
              {"--length", "As for `rondo measure`, if the trajectory is still text"},
              {"--fps", "Likewise"}}) {
            to->add_option_function<std::string>(
                  flag, [this](const std::string&) { fits_law_ = true; }, help)
                ->group("For a trajectory");
        }
    }

    const std::vector<std::string>& words_;
    CLI::App app_{"Phase diagrams of the Optimal Velocity traffic model", "rondo"};
    std::function<Exit()> action_;
    Common common_;
    BoundaryOptions sweep_;  ///< the most that any command takes
    RingOptions ring_;
    PredictOptions predict_;
    BranchOptions branch_;
    FitOptions fit_;
    std::vector<std::string> parts_, select_;
    std::string picture_;
    bool dry_run_ = false, finite_ = false, rings_ = false, fits_law_ = false;
};

}  // namespace

int run(const std::vector<std::string>& words) {
    std::signal(SIGXFSZ, SIG_IGN);  // a limit on file size is then an error that can be explained
    try {
        const int status = Parser(words).run();
        if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0) {
            fail("cannot write to standard output ({}); check the disk's space",
                 std::strerror(errno));
        }
        return status;
    } catch (const InputError& error) {
        log::error(error.what());
        return bad_input;
    } catch (const std::bad_alloc&) {
        log::error("out of memory; use fewer threads, or a machine with more");
    } catch (const std::exception& error) {
        log::error(error.what());
    }
    return failed;
}

}  // namespace rondo::cli
