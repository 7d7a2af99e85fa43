// Prints S, the unit of the speed figures: the processor time, in ns, of one scalar Rush-Larsen
// step of one epicardial cell of ten Tusscher and Panfilov (2006), in double precision.
//
// It uses nothing of the library, so that the unit stays the same when the library changes. For the
// same reason, do not make it faster. Build it with: g++ -std=c++20 -O2 -freciprocal-math

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <ctime>
#include <limits>
#include <vector>

namespace {
using std::exp;

constexpr double step_ms = 0.05, faraday = 96485.3415, rt_over_f = 8314.472 * 310 / faraday;
constexpr double k_o = 5.4, na_o = 140, ca_o = 2;
constexpr double cytosol = 0.016404, reticulum = 0.001094, subspace = 0.00005468;
constexpr double capacitance = 0.185;

double sigmoid(double x) { return 1 / (1 + exp(x)); }
double square(double x) { return x * x; }

void approach(double& gate, double steady, double tau) {
  gate += (steady - gate) * (1 - exp(-step_ms / tau));
}

/// The fraction of a change in calcium that a fast buffer leaves free.
double unbuffered(double calcium, double buffer, double half) {
  return 1 / (1 + buffer * half / square(calcium + half));
}

struct Cell {
  double v = -85.23, m = 0.00172, h = 0.7444, j = 0.7045, xr1 = 0.00621, xr2 = 0.4712, xs = 0.0095;
  double r = 2.42e-8, s = 0.999998, d = 3.373e-5, f = 0.7888, f2 = 0.9755, fcass = 0.9953;
  double r_prime = 0.9073, ca_i = 0.000126, ca_sr = 3.64, ca_ss = 0.00036, na_i = 8.604;
  double k_i = 136.89;

  void step_gates() {
    approach(m, square(sigmoid((-56.86 - v) / 9.03)),
             sigmoid((-60 - v) / 5) * 0.1 * (sigmoid((v + 35) / 5) + sigmoid((v - 50) / 200)));
    const double available = square(sigmoid((v + 71.55) / 7.43));
    if (v < -40) {
      approach(h, available,
               1 / (0.057 * exp(-(v + 80) / 6.8) + 2.7 * exp(0.079 * v) + 3.1e5 * exp(0.3485 * v)));
      approach(j, available,
               1 / ((-25428 * exp(0.2444 * v) - 6.948e-6 * exp(-0.04391 * v)) * (v + 37.78) *
                        sigmoid(0.311 * (v + 79.23)) +
                    0.02424 * exp(-0.01052 * v) * sigmoid(-0.1378 * (v + 40.14))));
    } else {
      approach(h, available, 0.13 / (0.77 * sigmoid(-(v + 10.66) / 11.1)));
      approach(j, available, 1 / (0.6 * exp(0.057 * v) * sigmoid(-0.1 * (v + 32))));
    }
    approach(xr1, sigmoid((-26 - v) / 7),
             2700 * sigmoid((-45 - v) / 10) * sigmoid((v + 30) / 11.5));
    approach(xr2, sigmoid((v + 88) / 24), 3.36 * sigmoid((-60 - v) / 20) * sigmoid((v - 60) / 20));
    approach(xs, sigmoid((-5 - v) / 14),
             1400 * std::sqrt(sigmoid((5 - v) / 6)) * sigmoid((v - 35) / 15) + 80);
    approach(r, sigmoid((20 - v) / 6), 9.5 * exp(-square(v + 40) / 1800) + 0.8);
    approach(s, sigmoid((v + 20) / 5),
             85 * exp(-square(v + 45) / 320) + 5 * sigmoid((v - 20) / 5) + 3);
    approach(d, sigmoid((-8 - v) / 7.5),
             (1.4 * sigmoid((-35 - v) / 13) + 0.25) * 1.4 * sigmoid((v + 5) / 5) +
                 sigmoid((50 - v) / 20));
    const double late = sigmoid((v + 30) / 10);
    approach(f, sigmoid((v + 20) / 7),
             1102.5 * exp(-square(v + 27) / 225) + 200 * sigmoid((13 - v) / 10) + 180 * late + 20);
    approach(f2, 0.67 * sigmoid((v + 35) / 7) + 0.33,
             562 * exp(-square(v + 27) / 240) + 31 * sigmoid((25 - v) / 10) + 80 * late);
    const double unbound = 1 / (1 + square(ca_ss / 0.05));
    approach(fcass, 0.6 * unbound + 0.4, 80 * unbound + 2);
  }

  [[gnu::noinline]] void step(double stimulus) {
    const double drive_k = v - rt_over_f * std::log(k_o / k_i);
    const double drive_na = v - rt_over_f * std::log(na_o / na_i);
    const double alpha = 0.1 * sigmoid(0.06 * (drive_k - 200));
    const double beta =
        (3 * exp(0.0002 * (drive_k + 100)) + exp(0.1 * (drive_k - 10))) * sigmoid(-0.5 * drive_k);
    const double i_k1 = 5.405 * alpha / (alpha + beta) * drive_k;
    const double i_to = 0.294 * r * s * drive_k, i_kr = 0.153 * xr1 * xr2 * drive_k;
    const double i_ks =
        0.392 * xs * xs * (v - rt_over_f * std::log((k_o + 0.03 * na_o) / (k_i + 0.03 * na_i)));
    const double i_pk = 0.0146 * sigmoid((25 - v) / 5.98) * drive_k;
    const double i_na = 14.838 * m * m * m * h * j * drive_na, i_bna = 0.00029 * drive_na;
    const double field = exp(2 * (v - 15) / rt_over_f);
    const double i_cal = 3.98e-5 * d * f * f2 * fcass * 4 * (v - 15) * faraday / rt_over_f *
                         (0.25 * ca_ss * field - ca_o) / (field - 1);
    const double i_bca = 0.000592 * (v - 0.5 * rt_over_f * std::log(ca_o / ca_i));
    const double i_pca = 0.1238 * ca_i / (ca_i + 0.0005);
    const double i_nak = 2.724 * k_o / (k_o + 1) * na_i / (na_i + 40) /
                         (1 + 0.1245 * exp(-0.1 * v / rt_over_f) + 0.0353 * exp(-v / rt_over_f));
    const double reverse = exp(-0.65 * v / rt_over_f);
    const double i_naca =
        1000 *
        (exp(0.35 * v / rt_over_f) * na_i * na_i * na_i * ca_o -
         reverse * na_o * na_o * na_o * ca_i * 2.5) /
        ((87.5 * 87.5 * 87.5 + na_o * na_o * na_o) * (1.38 + ca_o) * (1 + 0.1 * reverse));

    const double load = 2.5 - 1.5 / (1 + square(1.5 / ca_sr));
    const double opening = 0.15 / load * square(ca_ss);
    const double release = 0.102 * opening * r_prime / (0.06 + opening) * (ca_sr - ca_ss);
    const double net_uptake = 0.006375 / (1 + square(0.00025 / ca_i)) - 0.00036 * (ca_sr - ca_i);
    const double transfer = 0.0038 * (ca_ss - ca_i);
    const double potassium = i_k1 + i_to + i_kr + i_ks + i_pk - stimulus;
    constexpr double per_charge = capacitance / faraday;

    step_gates();
    r_prime += step_ms * (0.005 * (1 - r_prime) - 0.045 * load * ca_ss * r_prime);
    ca_i += step_ms * unbuffered(ca_i, 0.2, 0.001) *
            (transfer -
             (net_uptake * reticulum + (i_bca + i_pca - 2 * i_naca) * per_charge / 2) / cytosol);
    ca_sr += step_ms * unbuffered(ca_sr, 10, 0.3) * (net_uptake - release);
    ca_ss += step_ms * unbuffered(ca_ss, 0.4, 0.00025) *
             (release * reticulum - transfer * cytosol - i_cal * per_charge / 2) / subspace;
    na_i -= step_ms * (i_na + i_bna + 3 * (i_nak + i_naca)) * per_charge / cytosol;
    k_i -= step_ms * (potassium - 2 * i_nak) * per_charge / cytosol;
    v -= step_ms * (potassium + i_na + i_bna + i_cal + i_bca + i_pca + i_nak + i_naca);
  }
};

}  // namespace

int main() {
  constexpr int cell_count = 64, steps = 10000, pulse_steps = 20, beats = 5;
  double best = std::numeric_limits<double>::infinity();
  int depolarised = 0;
  for (int beat = 0; beat < beats; ++beat) {
    std::vector<Cell> cells(cell_count);
    depolarised = 0;
    const std::clock_t start = std::clock();
    for (int k = 0; k < steps; ++k) {
      for (Cell& cell : cells) cell.step(k < pulse_steps ? 52 : 0);
      depolarised += cells.back().v > -73 ? 1 : 0;
    }
    best = std::min(best, static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC);
  }
  std::fprintf(stderr, "The action potential lasted %.0f ms.\n", depolarised * step_ms);
  std::printf("%.1f\n", 1e9 * best / (cell_count * steps));
  return 0;
}
