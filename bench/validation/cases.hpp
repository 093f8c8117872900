// Random OV functions and rings, in random units.
#pragma once

#include <random>

#include "ring/setup.hpp"

namespace rondo::validation {

class Dice {
public:
    explicit Dice(std::uint64_t seed) : generator_(seed) {}

    double between(double low, double high) {
        return low + (high - low) * static_cast<double>(generator_() >> 11) * 0x1p-53;
    }
    double log_between(double low, double high) {
        return std::exp(between(std::log(low), std::log(high)));
    }
    int below(int count) {
        return static_cast<int>(generator_() % static_cast<std::uint64_t>(count));
    }

private:
    std::mt19937_64 generator_;
};

/// One of the texts in validation::formula.
Ov formula_ov(const char* text, double v0, double d, double w);

struct Model {
    Ov ov;
    double a;
};

/// V has one steep range, and a is this share of its critical value.
Model random_model(Dice& dice, int kind, double share_of_critical);

/// The same V on 20 to 400 rows, which may be unevenly spaced, or have speeds of only a few digits.
Ov finely_tabulated(Dice& dice, const OvFunction& ov);

/// What is new in a ring, beyond the plain law and the built-in kinds of V.
struct Novelty {
    const char* name = "";
    const char* law = nullptr;  ///< if it has a coupling
    bool has_delay = false, has_formula = false, has_fine_table = false;
};

/// Gives the ring such a driver, and the a that leaves its fading() about as it was.
void add_driver(Dice& dice, const Novelty& novelty, RingSetup& ring);

struct Case {
    RingSetup ring;
    RunSettings run;
    const char* family = "";  ///< the sort of input that it stands for
};

/// Under the plain law, with a built-in kind of V.
Case random_case(std::uint64_t seed, int most_cars);
/// Under another law, or with a formula.
Case random_novel_case(std::uint64_t seed, int most_cars);
/// With a table of many rows, under any law of the OV family.
Case random_table_case(std::uint64_t seed, int most_cars);

/// As `--ov` takes it, though a table's rows stand in place of its file.
std::string describe(const OvFunction& ov);
/// The options of `rondo ring` that repeat it.
std::string describe(const Case& trial);

}  // namespace rondo::validation
