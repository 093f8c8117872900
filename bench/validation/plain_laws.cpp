#include "validation/plain_laws.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace rondo::validation {
namespace {

/// One car's parameters.
struct P {
    const double* first;
    std::ptrdiff_t row;

    double operator[](int place) const { return first[place * row]; }
};

template <double (*Law)(P, double, double, double)>
void for_all(const double* p, int row, int cars, const double* h, const double* v, const double* dv,
             double* f) {
    if (row == 0) {
#pragma omp simd
        for (int n = 0; n < cars; ++n) {
            f[n] = Law({p, 1}, h[n], v[n], dv[n]);
        }
        return;
    }
#pragma omp simd
    for (int n = 0; n < cars; ++n) {
        f[n] = Law({p + n, row}, h[n], v[n], dv[n]);
    }
}

inline double squared(double x) { return x * x; }
inline double plus(double x) { return std::max(x, 0.0); }

Draw length(const char* name, double low, double high) { return {name, low, high, 1, 0}; }
Draw speed(const char* name, double low, double high) { return {name, low, high, 1, -1}; }
Draw accel(const char* name, double low, double high) { return {name, low, high, 1, -2}; }
Draw duration(const char* name, double low, double high) { return {name, low, high, 0, 1}; }
Draw rate(const char* name, double low, double high) { return {name, low, high, 0, -1}; }

/// Treiber, Hennecke and Helbing (2000), and Schakel, van Arem and Netten (2010).
std::vector<Draw> of_idm(double least_delta, double greatest_delta) {
    return {speed("v0", 10, 40),       duration("time_gap", 0.6, 2),
            length("min_gap", 1, 4),   accel("accel", 0.3, 2.5),
            accel("decel", 1, 4),      {"delta", least_delta, greatest_delta},
            length("car_length", 3, 6)};
}
inline double idm_crowding(P p, double h, double v, double dv) {
    return squared((p[2] + plus(v * p[1] - v * dv * (0.5 / std::sqrt(p[3] * p[4])))) / (h - p[6]));
}
inline double idm(P p, double h, double v, double dv) {
    return p[3] * (1 - squared(squared(v / p[0])) - idm_crowding(p, h, v, dv));
}
inline double idm_of_any_delta(P p, double h, double v, double dv) {
    return p[3] * (1 - std::pow(plus(v / p[0]) + 1e-300, p[5]) - idm_crowding(p, h, v, dv));
}
inline double idm_plus(P p, double h, double v, double dv) {
    return p[3] * std::min(1 - squared(squared(v / p[0])), 1 - idm_crowding(p, h, v, dv));
}

std::vector<Draw> of_tanh(const std::vector<Draw>& more) {
    std::vector<Draw> all{speed("ov.v0", 8, 17),
                          length("ov.h_c", 18, 30),
                          length("ov.w", 7, 14),
                          {"ov.c", 0.7, 0.97},
                          rate("a", 0.7, 3)};
    all.insert(all.end(), more.begin(), more.end());
    return all;
}
/// By the exponential, which every vector library has.
inline double tanh_of(double x) { return 1 - 2 / (1 + std::exp(2 * std::min(x, 40.0))); }
inline double relaxation(P p, double h, double v) {
    return p[4] * (p[0] * (tanh_of((h - p[1]) / p[2]) + p[3]) - v);
}
/// Jiang, Wu and Zhu (2001).
inline double velocity_difference(P p, double h, double v, double dv) {
    return relaxation(p, h, v) + p[5] * dv;
}
inline double follow_the_leader(P p, double h, double v, double dv) {
    return relaxation(p, h, v) + p[5] * dv / squared(h - p[6]);
}
/// Gong, Liu and Wang (2008).
inline double asymmetric(P p, double h, double v, double dv) {
    return relaxation(p, h, v) + (dv < 0 ? p[5] : p[6]) * dv;
}

/// Helly (1959), as in an adaptive cruise control.
inline double cruise_control(P p, double h, double v, double dv) {
    return std::min(p[1] * (h - p[2] - p[3] * v) + p[4] * dv, p[5] * (p[0] - v));
}
/// Krauss (1998), with a time for the speed to relax in.
inline double krauss(P p, double h, double v, double dv) {
    const double leader = v + dv;
    return (std::min(p[0],
                     leader + (h - p[1] - leader * p[2]) / ((v + leader) / (2 * p[3]) + p[2])) -
            v) /
           p[4];
}

/// The generalised force model of Helbing and Tilch (1998).
inline double generalised_force(P p, double h, double v, double dv) {
    const double spare = h - p[2] - p[3] * v;
    return (p[0] * (1 - std::exp(-spare / p[4])) - v) / p[1] -
           plus(-dv) / p[5] * std::exp(-spare / p[6]);
}
/// Gipps (1981), as a differential equation.
inline double gipps(P p, double h, double v, double dv) {
    const double safe =
        std::sqrt(plus(squared(p[1] * p[2]) + squared(v + dv) + 2 * p[1] * (h - p[3]))) -
        p[1] * p[2];
    return std::min(p[4], (std::min(safe, p[0]) - v) / p[5]);
}
/// The inertial model of Tomer, Safonov and Havlin (2000).
inline double inertial(P p, double h, double v, double dv) {
    return p[1] * (1 - (v * p[2] + p[3]) / h) - squared(plus(-dv)) / (2 * (h - p[4])) -
           p[5] * plus(v - p[0]);
}
/// Shamoto, Tomoeda, Nishi and Nishinari (2011).
inline double relative_velocity(P p, double h, double v, double dv) {
    return p[1] * (1 - v / p[0]) - p[2] * v / squared(h - p[3]) * std::exp(-p[4] * dv);
}
/// The complete full velocity difference model, in the book of Treiber and Kesting (2013).
inline double complete_difference(P p, double h, double v, double dv) {
    const double gap = h - p[1];
    return (std::clamp(gap / p[2], 0.0, p[0]) - v) / p[3] +
           p[4] * dv / std::max(1.0, gap / (p[0] * p[2]));
}

/// From the same book. Its exponent is held finite at the desired speed.
inline double improved_idm(P p, double h, double v, double dv) {
    const double z = (p[2] + plus(v * p[1] - v * dv * (0.5 / std::sqrt(p[3] * p[4])))) / (h - p[5]);
    const double free = 1 - squared(squared(v / p[0]));
    return p[3] * (z >= 1 ? 1 - z * z
                          : free * (1 - std::pow(std::min(z, 1.0), 2 / std::max(free, 0.001))));
}
/// The follow-the-leader model of Aw, Klar, Materne and Rascle (2002), with Greenshields' V.
inline double aw_rascle(P p, double h, double v, double dv) {
    return p[2] * dv * std::pow(p[1] / std::max(h, 1e-300), p[3]) +
           (p[0] * (1 - p[1] / h) - v) / p[4];
}

template <class Rises>
double bisected(double low, double high, const Rises& is_below) {
    for (int i = 0; i < 100; ++i) {
        (is_below((low + high) / 2) ? low : high) = (low + high) / 2;
    }
    return low;
}

}  // namespace

std::span<const PlainLaw> familiar_laws() {
    static const std::vector<PlainLaw> laws{
        {"idm", "idm:", of_idm(4, 4), for_all<idm>, 6},
        {"idm, any delta", "idm:", of_idm(1, 8), for_all<idm_of_any_delta>, 6},
        {"idm_plus", "idm_plus:", of_idm(4, 4), for_all<idm_plus>, 6},
        {"idm, typed",
         "formula:acceleration=accel*(1-(v/v0)^delta-((min_gap+max(0,v*time_gap-v*dv/"
         "(2*sqrt(accel*decel))))/(h-car_length))^2),",
         of_idm(4, 4), for_all<idm>, 6},
        {"ov, with limits", "ov:", of_tanh({rate("b", 0, 0.5)}), for_all<velocity_difference>, -1,
         false, true},
        {"ftl, typed", "formula:acceleration=a*(V(h)-v)+b*dv/(h-car_length)^2,",
         of_tanh({{"b", 20, 150, 2, -1}, length("car_length", 0, 5)}), for_all<follow_the_leader>,
         6},
        {"Gong, Liu and Wang", "formula:acceleration=a*(V-v)+brake*min(dv,0)+follow*max(dv,0),",
         of_tanh({rate("brake", 0.2, 0.7), rate("follow", 0, 0.4)}), for_all<asymmetric>, -1,
         false},
        {"cruise control",
         "formula:acceleration=min(k*(h-d-tau*v)+b*dv,c*(v0-v)),",
         {speed("v0", 20, 35),
          {"k", 0.05, 0.4, 0, -2},
          length("d", 5, 9),
          duration("tau", 0.9, 2.2),
          rate("b", 0.1, 0.7),
          rate("c", 0.3, 1)},
         for_all<cruise_control>,
         -1,
         true,
         true},
        {"Krauss",
         "formula:acceleration=(min(v0,v+dv+(h-d-(v+dv)*tau)/((2*v+dv)/(2*b)+tau))-v)/relax,",
         {speed("v0", 15, 35), length("d", 5, 9), duration("tau", 0.7, 1.5), accel("b", 2, 6),
          duration("relax", 0.4, 2.5)},
         for_all<krauss>},
        {"Gipps",
         "formula:acceleration=min(most,(min(sqrt(max(0,(b*tau)^2+(v+dv)^2+2*b*(h-d)))-b*tau,v0)-v)"
         "/relax),",
         {speed("v0", 15, 35), accel("b", 1.5, 4), duration("tau", 0.6, 1.5), length("d", 5, 9),
          accel("most", 1, 2.5), duration("relax", 0.5, 2.5)},
         for_all<gipps>},
        {"Tomer, Safonov and Havlin",
         "formula:acceleration=A*(1-(v*T+D)/h)-max(-dv,0)^2/(2*(h-l))-k*max(v-allowed,0),",
         {speed("allowed", 20, 30), accel("A", 1.5, 5), duration("T", 1.2, 2.2), length("D", 6, 8),
          length("l", 3, 5), rate("k", 1, 2)},
         for_all<inertial>,
         4}};
    return laws;
}

std::span<const PlainLaw> unseen_laws() {
    static const std::vector<PlainLaw> laws{
        {"Helbing and Tilch",
         "formula:acceleration=(v0*(1-exp(-(h-d-T*v)/R))-v)/tau-max(-dv,0)/brake*exp(-(h-d-T*v)/"
         "reach),",
         {speed("v0", 12, 25), duration("tau", 1.5, 5), length("d", 5, 8), duration("T", 0.2, 1),
          length("R", 5, 25), duration("brake", 0.7, 4), length("reach", 30, 100)},
         for_all<generalised_force>},
        {"improved IDM",
         "formula:acceleration=most*(1-max(1,(s0+max(0,v*T-v*dv/(2*sqrt(most*b))))/"
         "(h-l))^2)+most*(1-(v/v0)^4)*"
         "(1-min(1,(s0+max(0,v*T-v*dv/(2*sqrt(most*b))))/(h-l))^(2/max(1-(v/v0)^4,0.001))),",
         {speed("v0", 15, 35), duration("T", 0.8, 1.8), length("s0", 1, 3), accel("most", 0.5, 2),
          accel("b", 1, 3), length("l", 4, 6)},
         for_all<improved_idm>,
         5},
        {"Aw, Klar, Materne and Rascle",
         "formula:acceleration=C*dv*(d/(h-l))^g+(v0*(1-d/h)-v)/tau,",
         {speed("v0", 15, 35),
          length("d", 6, 9),
          rate("C", 0.5, 4),
          {"g", 1, 2.5},
          duration("tau", 0.5, 4),
          length("l", 0, 0)},
         for_all<aw_rascle>,
         5},
        {"Shamoto and others",
         "formula:acceleration=most*(1-v/v0)-b*v/(h-d)^2*exp(-c*dv),",
         {speed("v0", 10, 18),
          accel("most", 0.6, 1.2),
          {"b", 3, 15, 2, -1},
          length("d", 4.5, 6),
          {"c", 0.3, 1.1, -1, 1}},
         for_all<relative_velocity>,
         3,
         false},
        {"Treiber and Kesting",
         "formula:acceleration=(max(0,min((h-d)/T,v0))-v)/tau+g*dv/max(1,(h-d)/(v0*T)),",
         {speed("v0", 15, 35), length("d", 6, 9), duration("T", 1, 1.8), duration("tau", 1, 5),
          rate("g", 0.2, 0.7)},
         for_all<complete_difference>,
         -1,
         false}};
    return laws;
}

std::span<const PlainLaw> every_law() {
    static const std::vector<PlainLaw> laws = [] {
        std::vector<PlainLaw> all{
            {"ov", "ov:", of_tanh({rate("b", 0, 0.5)}), for_all<velocity_difference>, -1, false},
            {"ftl", "ftl:", of_tanh({{"b", 20, 150, 2, -1}, length("car_length", 0, 5)}),
             for_all<follow_the_leader>, 6, false}};
        for (const std::span<const PlainLaw> some : {familiar_laws(), unseen_laws()}) {
            all.insert(all.end(), some.begin(), some.end());
        }
        return all;
    }();
    return laws;
}

double PlainDrivers::uniform_speed(double headway) const {
    if (own.empty()) {
        return usual.uniform_speed(headway);
    }
    return bisected(std::max(usual.min_speed, -usual.p[0]), 3 * usual.p[0], [&](double v) {
        double length = 0;
        for (const PlainDriver& driver : own) {
            length += driver.uniform_headway(v);
        }
        return length < headway * static_cast<double>(own.size());
    });
}

PlainDrivers PlainDrivers::without_noise() const {
    PlainDrivers calm = *this;
    calm.usual.noise = 0;
    for (PlainDriver& driver : calm.own) {
        driver.noise = 0;
    }
    return calm;
}

PlainDriver plain_driver(std::string_view name, std::vector<double> parameters) {
    for (const std::span<const PlainLaw> laws : {familiar_laws(), unseen_laws()}) {
        if (const auto found = std::ranges::find(laws, name, &PlainLaw::name);
            found != laws.end()) {
            return {&*found, std::move(parameters)};
        }
    }
    throw std::invalid_argument("no such law");
}

double PlainDriver::acceleration(double h, double v, double dv) const {
    double f = 0;
    law->accelerate(p.data(), 0, 1, &h, &v, &dv, &f);
    return f;
}

double PlainDriver::uniform_speed(double h) const {
    return bisected(std::max(min_speed, -p[0]), 3 * p[0],
                    [&](double v) { return acceleration(h, v, 0) > 0; });
}

double PlainDriver::uniform_headway(double v) const {
    const double lengths = p[std::ranges::find_if(law->parameters,
                                                  [](const Draw& draw) {
                                                      return draw.metres == 1 && draw.seconds == 0;
                                                  }) -
                             law->parameters.begin()];
    return bisected(std::max(contact(), 0.0), 1000 * lengths,
                    [&](double h) { return acceleration(h, v, 0) <= 0; });
}

double PlainDriver::rate(double h, double v, double dv) const {
    const double by_v = 1e-6 * p[0], by_h = 1e-6 * std::abs(h);
    const double f = acceleration(h, v, dv);
    if (f < -max_decel) {
        return 0;  // it brakes at its limit, however steep the law is there
    }
    return std::max((std::abs(acceleration(h, v + by_v, dv) - f) +
                     std::abs(acceleration(h, v, dv - by_v) - f)) /
                        by_v,
                    std::sqrt(std::abs(acceleration(h + by_h, v, dv) - f) / by_h));
}

}  // namespace rondo::validation
