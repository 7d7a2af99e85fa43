#pragma once

#include <array>
#include <cmath>
#include <string_view>

#include "precordia/cell/ionic_model.hpp"

namespace precordia {

/// The human ventricular cell of ten Tusscher and Panfilov (Am J Physiol Heart Circ Physiol
/// 291:H1088, 2006), with the constants and initial states of its CellML description.
///
/// One current is added for ischaemia, I_KATP = g_katp (V - E_K); it is off by default.
struct Ttp06 {
  /// `graded` varies I_to across the wall, and I_Ks across the wall and from apex to base.
  enum class Type { graded, epi, endo, m };
  struct Params {
    Type type = Type::graded;
  };

  static constexpr std::string_view name = "ttp06";
  static constexpr double pulse = 52;
  static constexpr std::size_t gate_count = 12;
  static constexpr std::array<std::string_view, 18> state_names{
      "m",  "h", "j",     "xr1",     "xr2",  "xs",    "r",     "d",    "f",
      "f2", "s", "fcass", "r_prime", "ca_i", "ca_sr", "ca_ss", "na_i", "k_i"};
  /// Conductances in nS/pF, k_o in mM; endo is 1 for the endocardial s gate and 0 for the other.
  static constexpr std::array<std::string_view, 9> parameter_names{
      "g_na", "g_cal", "g_to", "g_kr", "g_ks", "g_k1", "g_katp", "k_o", "endo"};

  template <Number T>
  using Cell = CellValues<T, 18, 9>;
  template <Number T>
  using Terms = std::array<T, 30>;

  static bool graded(const Params& params) { return params.type == Type::graded; }

  static Cell<double> initial(const Params& params, const CellSite& site) {
    Cell<double> cell{-85.23,
                      {0.00172, 0.7444, 0.7045, 0.00621, 0.4712, 0.0095, 2.42e-8, 3.373e-5, 0.7888,
                       0.9755, 0.999998, 0.9953, 0.9073, 0.000126, 3.64, 0.00036, 8.604, 136.89},
                      {14.838, 3.98e-5, 0.294, 0.153, 0.392, 5.405, 0, 5.4, 0},
                      0};
    auto& [g_na, g_cal, g_to, g_kr, g_ks, g_k1, g_katp, k_o, endo] = cell.parameters;
    if (params.type == Type::endo) {
      cell.vm = -86.709;
      cell.state = {0.00155, 0.7573, 0.7225, 0.00448, 0.476,   0.0087, 2.235e-8, 3.164e-5, 0.8009,
                    0.9778,  0.3212, 0.9953, 0.9068,  0.00013, 3.715,  0.00036,  10.355,   138.4};
      g_to = 0.073;
      endo = 1;
    } else if (params.type == Type::m) {
      cell.vm = -85.423;
      cell.state = {0.00165,  0.749,    0.6788, 0.0165,  0.473,    0.0174,
                    2.347e-8, 3.288e-5, 0.7026, 0.9526,  0.999998, 0.9942,
                    0.8978,   0.000153, 4.272,  0.00042, 10.132,   138.52};
      g_ks = 0.098;
    } else if (params.type == Type::graded) {
      // The stock endocardial cell recovers before the epicardial one, which inverts the T wave.
      // More I_Ks towards the epicardium and the apex puts recovery in the order seen in people.
      g_ks *= 0.65 * std::pow(1.7 / 0.65, site.transmural) * std::pow(2.0, 0.5 - site.apicobasal);
      g_to = std::lerp(0.073, 0.294, site.transmural);
    }
    return cell;
  }

  /// The steady state and rate of each gate from m to s, then of the endocardial s gate, then the
  /// voltage factors of I_CaL, I_NaK, I_NaCa and I_pK.
  template <Number T>
  static Terms<T> voltage_terms(const T& v) {
    using namespace math;
    const auto growth = [&v](double shift, double scale) -> T {
      return exp((v + shift) * (1 / scale));
    };
    const auto sigmoid = [&](double shift, double scale) -> T {
      return 1 / (1 + growth(shift, scale));
    };
    const auto bell = [&v](double shift, double width) -> T {
      return exp(square(v + shift) * (-1 / width));
    };

    const auto polarised = v < T(-40);
    const T available = square(sigmoid(71.55, 7.43));
    const T h_rate =
        select(polarised, 0.057 * growth(80, -6.8) + 2.7 * exp(0.079 * v) + 3.1e5 * exp(0.3485 * v),
               0.77 / 0.13 * sigmoid(10.66, -11.1));
    const T j_opening = (-25428 * exp(0.2444 * v) - 6.948e-6 * exp(-0.04391 * v)) * (v + 37.78) *
                        sigmoid(79.23, 1 / 0.311);
    const T j_rate =
        select(polarised, j_opening + 0.02424 * exp(-0.01052 * v) * sigmoid(40.14, -1 / 0.1378),
               0.6 * exp(0.057 * v) * sigmoid(32, -10));

    // z / (e^z - 1) is 0/0 at 15 mV, where its series takes over.
    const T z = (v - 15) * (2 / thermal_voltage);
    const auto singular = abs(z) < T(1e-4);
    const T influx =
        2 * faraday * select(singular, 1 - 0.5 * z, z / select(singular, T(1), expm1(z)));
    const T efflux = influx + 2 * faraday * z;

    const T forward = growth(0, thermal_voltage / 0.35);
    const T backward = growth(0, thermal_voltage / -0.65);
    const T exchange =
        1000 / ((87.5 * 87.5 * 87.5 + na_o * na_o * na_o) * (1.38 + ca_o)) / (1 + 0.1 * backward);
    return {square(sigmoid(56.86, -9.03)),
            10 / (sigmoid(60, -5) * (sigmoid(35, 5) + sigmoid(-50, 200))),
            available,
            h_rate,
            available,
            j_rate,
            sigmoid(26, -7),
            1 / (450 * sigmoid(45, -10) * 6 * sigmoid(30, 11.5)),
            sigmoid(88, 24),
            1 / (3 * sigmoid(60, -20) * 1.12 * sigmoid(-60, 20)),
            sigmoid(5, -14),
            1 / (1400 * sqrt(sigmoid(-5, -6)) * sigmoid(-35, 15) + 80),
            sigmoid(-20, -6),
            1 / (9.5 * bell(40, 1800) + 0.8),
            sigmoid(8, -7.5),
            1 / ((1.4 * sigmoid(35, -13) + 0.25) * 1.4 * sigmoid(5, 5) + sigmoid(-50, -20)),
            sigmoid(20, 7),
            1 / (1102.5 * bell(27, 225) + 200 * sigmoid(-13, -10) + 180 * sigmoid(30, 10) + 20),
            0.67 * sigmoid(35, 7) + 0.33,
            1 / (562 * bell(27, 240) + 31 * sigmoid(-25, -10) + 80 * sigmoid(30, 10)),
            sigmoid(20, 5),
            1 / (85 * bell(45, 320) + 5 * sigmoid(-20, 5) + 3),
            sigmoid(28, 5),
            1 / (1000 * bell(67, 1000) + 8),
            0.25 * efflux,
            ca_o * influx,
            2.724 / (1 + 0.1245 * growth(0, -10 * thermal_voltage) +
                     0.0353 * growth(0, -thermal_voltage)),
            exchange * forward * ca_o,
            exchange * backward * (2.5 * na_o * na_o * na_o),
            0.0146 * sigmoid(-25, -5.98)};
  }

  template <Number T>
  static std::array<Gate<T>, gate_count> gates(const Cell<T>& cell, const Terms<T>& terms) {
    std::array<Gate<T>, gate_count> result;
    for (std::size_t i = 0; i < 10; ++i) result[i] = {terms[2 * i], terms[2 * i + 1]};
    const T& endo = cell.parameters[8];
    result[10] = {terms[20] + endo * (terms[22] - terms[20]),
                  terms[21] + endo * (terms[23] - terms[21])};
    const T unbound = 1 / (1 + 400 * math::square(cell.state[15]));
    result[11] = {0.6 * unbound + 0.4, 1 / (80 * unbound + 2)};
    return result;
  }

  template <Number T>
  static Rates<T, 6> rates(const Cell<T>& cell, const Terms<T>& terms) {
    using namespace math;
    const auto& [m, h, j, xr1, xr2, xs, r, d, f, f2, s, fcass, r_prime, ca_i, ca_sr, ca_ss, na_i,
                 k_i] = cell.state;
    const auto& [g_na, g_cal, g_to, g_kr, g_ks, g_k1, g_katp, k_o, endo] = cell.parameters;
    const T& v = cell.vm;

    const T k_drive = v + thermal_voltage * log(k_i / k_o);
    const T ks_drive = v + thermal_voltage * log((k_i + 0.03 * na_i) / (k_o + 0.03 * na_o));
    const T na_drive = v + thermal_voltage * log(na_i * (1 / na_o));
    const T ca_drive = v + 0.5 * thermal_voltage * log(ca_i * (1 / ca_o));

    const T potassium =
        (sqrt(k_o * (1 / 5.4)) * (g_k1 * rectification(k_drive) + g_kr * xr1 * xr2) + g_to * r * s +
         g_katp + terms[29]) *
            k_drive +
        g_ks * square(xs) * ks_drive;
    const T sodium = (g_na * m * m * m * h * j + 0.00029) * na_drive;
    const T l_type = g_cal * d * f * f2 * fcass * (terms[24] * ca_ss - terms[25]);
    const T calcium = 0.000592 * ca_drive + 0.1238 * ca_i / (ca_i + 0.0005);  // background and pump
    const T pump = terms[26] * k_o * na_i / ((k_o + 1) * (na_i + 40));
    const T exchanger = terms[27] * na_i * na_i * na_i - terms[28] * ca_i;

    const T load = 2.5 - 1.5 * square(ca_sr) / (square(ca_sr) + 1.5 * 1.5);
    const T trigger = 0.15 * square(ca_ss);
    const T release = 0.102 * trigger * r_prime / (0.06 * load + trigger) * (ca_sr - ca_ss);
    const T uptake = 0.006375 * square(ca_i) / (square(ca_i) + 0.00025 * 0.00025) -
                     0.00036 * (ca_sr - ca_i);  // net of leak
    const T diffusion = 0.0038 * (ca_ss - ca_i);

    // The capacitance, 185 pF, turns currents into fluxes and appears nowhere else.
    constexpr double cytosol = 0.016404;
    constexpr double reticulum = 0.001094;
    constexpr double subspace = 5.468e-5;
    constexpr double flux = 0.185 / (cytosol * faraday);
    return {
        potassium + sodium + l_type + calcium + pump + exchanger,
        {0.005 * (1 - r_prime) - 0.045 * load * ca_ss * r_prime,
         unbuffered(ca_i, 0.2, 0.001) *
             (diffusion - reticulum / cytosol * uptake - flux / 2 * (calcium - 2 * exchanger)),
         unbuffered(ca_sr, 10, 0.3) * (uptake - release),
         unbuffered(ca_ss, 0.4, 0.00025) * (reticulum / subspace * release -
                                            cytosol / subspace * (diffusion + flux / 2 * l_type)),
         -flux * (sodium + 3 * (pump + exchanger)),
         -flux * (potassium - 2 * pump - cell.stimulus)}};
  }

 private:
  static constexpr double faraday = 96485.3415;
  static constexpr double thermal_voltage = 8314.472 * 310 / faraday;  // RT/F, mV
  static constexpr double na_o = 140;
  static constexpr double ca_o = 2;

  /// The open share of I_K1, alpha / (alpha + beta), at u = V - E_K. Three of its four
  /// exponentials are powers of exp(u / 50).
  template <Number T>
  static T rectification(const T& u) {
    using namespace math;
    const T base = exp(0.02 * u);
    const T third = base * base * base;
    const T fifth = third * base * base;
    const T beta = (3 * exp(0.0002 * (u + 100)) + 0.36787944117144233 * fifth) /
                   (1 + 1 / (fifth * square(square(fifth))));
    return 0.1 / (0.1 + beta * (1 + 6.14421235332821e-6 * third));  // exp(-1) above, exp(-12) here
  }

  /// The share of added calcium that a fast buffer leaves free.
  template <Number T>
  static T unbuffered(const T& calcium, double capacity, double half) {
    const T saturation = math::square(calcium + half);
    return saturation / (saturation + capacity * half);
  }
};

}  // namespace precordia
