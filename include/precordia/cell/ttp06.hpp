#pragma once

#include <array>
#include <cmath>
#include <string_view>

#include "precordia/cell/detail/bounded_math.hpp"
#include "precordia/cell/ionic_model.hpp"

namespace precordia {

/// The human ventricular cell of ten Tusscher and Panfilov (Am J Physiol Heart Circ Physiol
/// 291:H1088, 2006), with the constants and initial states of its CellML description.
///
/// One current is added for ischaemia, I_KATP = g_katp (V - E_K); it is off by default.
/// Currents, fluxes and constants have the paper's names. A gate's rate is 1 / tau.
struct Ttp06 {
  /// `graded` varies I_to across the wall, and I_Ks across the wall and from apex to base. It
  /// has less I_CaL, I_Kr and I_K1 than the published cells.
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
      g_ks *= 1.25 * std::pow(0.9, 1 - site.transmural) * std::pow(3.3, 0.5 - site.apicobasal);
      // The stock action potential is so square that its T wave is half as wide as people's.
      g_cal *= 0.65;
      g_kr *= 0.7;
      g_k1 *= 0.4;
      cell.vm = -83.9;  // with less I_K1, it rests higher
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

    Terms<T> terms;

    // I_Na
    const auto polarised = v < T(-40);
    const T alpha_j = (-25428 * exp(0.2444 * v) - 6.948e-6 * exp(-0.04391 * v)) * (v + 37.78) *
                      sigmoid(79.23, 1 / 0.311);
    terms[m_inf] = square(sigmoid(56.86, -9.03));
    terms[m_rate] = 10 / (sigmoid(60, -5) * (sigmoid(35, 5) + sigmoid(-50, 200)));
    terms[h_inf] = square(sigmoid(71.55, 7.43));
    terms[h_rate] =
        select(polarised, 0.057 * growth(80, -6.8) + 2.7 * exp(0.079 * v) + 3.1e5 * exp(0.3485 * v),
               0.77 / 0.13 * sigmoid(10.66, -11.1));
    terms[j_inf] = terms[h_inf];
    terms[j_rate] =
        select(polarised, alpha_j + 0.02424 * exp(-0.01052 * v) * sigmoid(40.14, -1 / 0.1378),
               0.6 * exp(0.057 * v) * sigmoid(32, -10));

    // I_Kr, I_Ks and I_pK
    terms[xr1_inf] = sigmoid(26, -7);
    terms[xr1_rate] = 1 / (450 * sigmoid(45, -10) * 6 * sigmoid(30, 11.5));
    terms[xr2_inf] = sigmoid(88, 24);
    terms[xr2_rate] = 1 / (3 * sigmoid(60, -20) * 1.12 * sigmoid(-60, 20));
    terms[xs_inf] = sigmoid(5, -14);
    terms[xs_rate] = 1 / (1400 * sqrt(sigmoid(-5, -6)) * sigmoid(-35, 15) + 80);
    terms[pk_conductance] = g_pk * sigmoid(-25, -5.98);

    // I_to
    terms[r_inf] = sigmoid(-20, -6);
    terms[r_rate] = 1 / (9.5 * bell(40, 1800) + 0.8);
    terms[s_inf] = sigmoid(20, 5);
    terms[s_rate] = 1 / (85 * bell(45, 320) + 5 * sigmoid(-20, 5) + 3);
    terms[s_endo_inf] = sigmoid(28, 5);
    terms[s_endo_rate] = 1 / (1000 * bell(67, 1000) + 8);

    // I_CaL
    terms[d_inf] = sigmoid(8, -7.5);
    terms[d_rate] = 1 / ((1.4 * sigmoid(35, -13) + 0.25) * 1.4 * sigmoid(5, 5) + sigmoid(-50, -20));
    terms[f_inf] = sigmoid(20, 7);
    terms[f_rate] =
        1 / (1102.5 * bell(27, 225) + 200 * sigmoid(-13, -10) + 180 * sigmoid(30, 10) + 20);
    terms[f2_inf] = 0.67 * sigmoid(35, 7) + 0.33;
    terms[f2_rate] = 1 / (562 * bell(27, 240) + 31 * sigmoid(-25, -10) + 80 * sigmoid(30, 10));
    // z / (e^z - 1) is 0/0 at 15 mV, where its series takes over.
    const T z = (v - 15) * (2 / thermal_voltage);
    const auto singular = abs(z) < T(1e-4);
    const T influx =
        2 * faraday * select(singular, 1 - 0.5 * z, z / select(singular, T(1), expm1(z)));
    const T efflux = influx + 2 * faraday * z;  // influx * e^z
    terms[cal_outward] = 0.25 * efflux;
    terms[cal_inward] = ca_o * influx;

    // I_NaK and I_NaCa
    terms[nak_maximum] = p_nak / (1 + 0.1245 * growth(0, -10 * thermal_voltage) +
                                  0.0353 * growth(0, -thermal_voltage));
    const T outward = growth(0, thermal_voltage / naca_gamma);
    const T inward = growth(0, thermal_voltage / (naca_gamma - 1));
    const T exchange = k_naca / ((km_nai * km_nai * km_nai + na_o * na_o * na_o) * (km_ca + ca_o)) /
                       (1 + k_sat * inward);
    terms[naca_outward] = exchange * outward * ca_o;
    terms[naca_inward] = exchange * inward * (naca_alpha * na_o * na_o * na_o);
    return terms;
  }

  template <Number T>
  static std::array<Gate<T>, gate_count> gates(const Cell<T>& cell, const Terms<T>& terms) {
    const T& endo = cell.parameters[endo_index];
    const T& ca_ss = cell.state[ca_ss_index];
    const Gate<T> s{terms[s_inf] + endo * (terms[s_endo_inf] - terms[s_inf]),
                    terms[s_rate] + endo * (terms[s_endo_rate] - terms[s_rate])};
    const T unbound = 1 / (1 + 400 * math::square(ca_ss));  // 400 is 1 / (0.05 mM)^2
    const Gate<T> fcass{0.6 * unbound + 0.4, 1 / (80 * unbound + 2)};
    return {{{terms[m_inf], terms[m_rate]},
             {terms[h_inf], terms[h_rate]},
             {terms[j_inf], terms[j_rate]},
             {terms[xr1_inf], terms[xr1_rate]},
             {terms[xr2_inf], terms[xr2_rate]},
             {terms[xs_inf], terms[xs_rate]},
             {terms[r_inf], terms[r_rate]},
             {terms[d_inf], terms[d_rate]},
             {terms[f_inf], terms[f_rate]},
             {terms[f2_inf], terms[f2_rate]},
             s,
             fcass}};
  }

  template <Number T>
  static Rates<T, 6> rates(const Cell<T>& cell, const Terms<T>& terms) {
    using namespace math;
    const auto& [m, h, j, xr1, xr2, xs, r, d, f, f2, s, fcass, r_prime, ca_i, ca_sr, ca_ss, na_i,
                 k_i] = cell.state;
    const auto& [g_na, g_cal, g_to, g_kr, g_ks, g_k1, g_katp, k_o, endo] = cell.parameters;
    const T& v = cell.vm;

    // Driving forces: V - E_K, V - E_Ks, V - E_Na and V - E_Ca.
    const T k_drive = v + thermal_voltage * detail::bounded_log(k_i / k_o);
    const T ks_drive =
        v + thermal_voltage * detail::bounded_log((k_i + p_kna * na_i) / (k_o + p_kna * na_o));
    const T na_drive = v + thermal_voltage * detail::bounded_log(na_i * (1 / na_o));
    const T ca_drive = v + 0.5 * thermal_voltage * detail::bounded_log(ca_i * (1 / ca_o));

    // Currents, in pA/pF. Those with one driving force are summed as conductances: i_potassium is
    // I_K1 + I_Kr + I_to + I_KATP + I_pK + I_Ks, and i_sodium is I_Na + I_bNa.
    const T i_ks = g_ks * square(xs) * ks_drive;
    const T to_conductance = g_to * r * s;
    const T kr_conductance = g_kr * xr1 * xr2;
    const T k1_conductance = g_k1 * xk1_inf(k_drive);
    const T k_o_factor = sqrt(k_o * (1 / 5.4));
    const T k_conductance = k_o_factor * (k1_conductance + kr_conductance) + to_conductance +
                            g_katp + terms[pk_conductance];
    const T i_potassium = k_conductance * k_drive + i_ks;
    const T na_conductance = g_na * m * m * m * h * j;
    const T i_sodium = (na_conductance + g_bna) * na_drive;
    const T i_cal = g_cal * d * f * f2 * fcass * (terms[cal_outward] * ca_ss - terms[cal_inward]);
    const T i_pca = g_pca * ca_i / (ca_i + k_pca);
    const T i_bca = g_bca * ca_drive;
    const T i_nak = terms[nak_maximum] * k_o * na_i / ((k_o + km_k) * (na_i + km_na));
    const T i_naca = terms[naca_outward] * na_i * na_i * na_i - terms[naca_inward] * ca_i;
    const T i_ion = i_potassium + i_sodium + i_cal + (i_bca + i_pca) + i_nak + i_naca;

    // Calcium fluxes, in mM/ms. The paper's k1 is k1' / k_casr, and its k2 is k2' k_casr.
    const T k_casr = max_sr - (max_sr - min_sr) * square(ca_sr) / (square(ca_sr) + ec * ec);
    const T opening = k1_prime * square(ca_ss);
    const T i_rel = v_rel * opening * r_prime / (k3 * k_casr + opening) * (ca_sr - ca_ss);
    const T i_leak = v_leak * (ca_sr - ca_i);
    const T i_up = vmax_up * square(ca_i) / (square(ca_i) + k_up * k_up);
    const T i_xfer = v_xfer * (ca_ss - ca_i);

    constexpr double to_flux = capacitance / (v_c * faraday);
    const T dr_prime = k4 * (1 - r_prime) - k2_prime * k_casr * ca_ss * r_prime;
    const T dca_i = unbuffered(ca_i, buf_c, k_bufc) * (i_xfer - v_sr / v_c * (i_up - i_leak) -
                                                       to_flux / 2 * (i_bca + i_pca - 2 * i_naca));
    const T dca_sr = unbuffered(ca_sr, buf_sr, k_bufsr) * (i_up - i_leak - i_rel);
    const T dca_ss = unbuffered(ca_ss, buf_ss, k_bufss) *
                     (v_sr / v_ss * i_rel - v_c / v_ss * (i_xfer + to_flux / 2 * i_cal));
    const T dna_i = -to_flux * (i_sodium + 3 * (i_nak + i_naca));
    const T dk_i = -to_flux * (i_potassium - 2 * i_nak - cell.stimulus);
    return {i_ion, {dr_prime, dca_i, dca_sr, dca_ss, dna_i, dk_i}};
  }

 private:
  /// Positions in Terms.
  // clang-format off
  enum Term : std::size_t {
    m_inf, m_rate, h_inf, h_rate, j_inf, j_rate, xr1_inf, xr1_rate, xr2_inf, xr2_rate,
    xs_inf, xs_rate, r_inf, r_rate, d_inf, d_rate, f_inf, f_rate, f2_inf, f2_rate,
    s_inf, s_rate, s_endo_inf, s_endo_rate,
    cal_outward, cal_inward, nak_maximum, naca_outward, naca_inward, pk_conductance
  };
  // clang-format on
  static_assert(pk_conductance + 1 == std::tuple_size_v<Terms<double>>);

  static constexpr std::size_t ca_ss_index = 15, endo_index = 8;
  static_assert(state_names[ca_ss_index] == "ca_ss" && parameter_names[endo_index] == "endo");

  static constexpr double faraday = 96485.3415;
  static constexpr double thermal_voltage = 8314.472 * 310 / faraday;  // RT/F, mV
  static constexpr double na_o = 140, ca_o = 2;                        // mM

  // The capacitance, 185 pF, only turns currents into fluxes. The volumes are those of the
  // cytoplasm, the sarcoplasmic reticulum and the subspace.
  static constexpr double capacitance = 0.185;
  static constexpr double v_c = 0.016404, v_sr = 0.001094, v_ss = 5.468e-5;

  // Membrane currents: background and plateau, I_Ks, I_pCa, I_NaK and I_NaCa.
  static constexpr double g_bna = 0.00029, g_bca = 0.000592, g_pk = 0.0146;
  static constexpr double p_kna = 0.03;
  static constexpr double g_pca = 0.1238, k_pca = 0.0005;
  static constexpr double p_nak = 2.724, km_k = 1, km_na = 40;
  static constexpr double k_naca = 1000, km_nai = 87.5, km_ca = 1.38, k_sat = 0.1;
  static constexpr double naca_alpha = 2.5, naca_gamma = 0.35;

  // Calcium: release, the other fluxes, and each buffer's capacity and half-saturation.
  static constexpr double v_rel = 0.102, k1_prime = 0.15, k2_prime = 0.045, k3 = 0.06, k4 = 0.005;
  static constexpr double max_sr = 2.5, min_sr = 1, ec = 1.5;
  static constexpr double vmax_up = 0.006375, k_up = 0.00025, v_leak = 0.00036, v_xfer = 0.0038;
  static constexpr double buf_c = 0.2, k_bufc = 0.001;
  static constexpr double buf_sr = 10, k_bufsr = 0.3;
  static constexpr double buf_ss = 0.4, k_bufss = 0.00025;

  /// The open fraction of I_K1, alpha / (alpha + beta), at u = V - E_K. It is arranged to need one
  /// division, as all the currents wait for it.
  template <Number T>
  static T xk1_inf(const T& u) {
    using namespace math;
    const T base = detail::bounded_exp(0.02 * u);
    const T third = base * base * base;
    const T beta_numerator = 3 * detail::bounded_exp(0.0002 * (u + 100)) +
                             0.36787944117144233 * square(base) * third;  // exp(-1)
    const T alpha_denominator = 1 + 6.14421235332821e-6 * third;          // exp(-12)
    const T open = 0.1 + 0.1 * detail::bounded_exp(min(max(-0.5 * u, T(-80)), T(80)));
    return open / (open + beta_numerator * alpha_denominator);
  }

  /// The fraction of added calcium that a fast buffer leaves free.
  template <Number T>
  static T unbuffered(const T& calcium, double buffer, double k_buffer) {
    const T saturation = math::square(calcium + k_buffer);
    return saturation / (saturation + buffer * k_buffer);
  }
};

template <>
inline constexpr bool detail::bears_long_strides<Ttp06> = true;

}  // namespace precordia
