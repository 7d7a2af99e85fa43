#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <filesystem>
#include <numeric>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "precordia/core/detail/text.hpp"
#include "precordia/core/error.hpp"
#include "precordia/core/signals.hpp"
#include "precordia/ecg/detail/sampling.hpp"
#include "precordia/ecg/leads.hpp"
#include "precordia/io/detail/markup.hpp"
#include "precordia/io/detail/text_file.hpp"

namespace precordia {
namespace detail {

/// Lays leads out on clinical paper. Lengths are mm of paper, with y running down.
class EcgSheet {
 public:
  EcgSheet(const Signals& leads, const Signals* overlay) : leads_(leads) {
    if (overlay != nullptr && !overlay->times.empty()) {
      const double from = std::max(start(), overlay->times.front());
      const double to = std::min(end(), overlay->times.back());
      if (from < to) overlay_ = excerpt(*overlay, from, to);
    }
    order_.resize(leads.names.size());
    std::iota(order_.begin(), order_.end(), 0);
    if (order_.size() == 12 && missing_leads(leads.names).empty()) {
      for (Index i = 0; i < 12; ++i) order_[i] = *find_name(leads.names, standard_leads[i]);
    }
    lay_out();
  }

  std::string svg() const {
    const std::string box = text(' ', attribute("width", width_), attribute("height", height_));
    std::string result = text(
        R"(<svg xmlns="http://www.w3.org/2000/svg" class="ecg" role="img" )",
        attribute("viewBox", text("0 0 ", width_, ' ', height_)),
        attribute("width", pixels_per_mm * width_), attribute("height", pixels_per_mm * height_),
        R"(font-family="sans-serif">)", "\n<title>Electrocardiogram</title>\n<rect", box,
        R"(fill="#fffafa"/>)", '\n', grid(1, "#f7d4d4", 0.06), grid(5, "#eba3a3", 0.13));
    for (const double baseline : baselines_) result += calibration_pulse(baseline);
    for (Index place = 0; place < count(order_); ++place) result += panel(place);
    return result + legend() + "</svg>\n";
  }

 private:
  static constexpr double paper_speed = 0.025;  // mm/ms
  static constexpr double standard_gain = 10;   // mm/mV
  static constexpr double tallest_row = 60;     // mm, trough to peak
  static constexpr double margin = 15;          // mm on the left, for the calibration pulse
  static constexpr double pixels_per_mm = 8;    // one beat at true size is too small to read

  double start() const { return leads_.times.front(); }
  double end() const { return leads_.times.back(); }
  static double whole_squares(double length) { return 5 * std::ceil(length / 5); }

  std::optional<Index> overlay_column(Index lead) const {
    return find_name(overlay_.names, leads_.names[lead]);
  }

  void lay_out() {
    const double duration = end() - start();
    const Index columns = duration <= 2500 ? 4 : duration <= 5000 ? 2 : 1;
    const Index panels = count(order_);
    rows_ = std::max((panels + columns - 1) / columns, std::min(panels, 3));
    panel_width_ = std::max(25.0, whole_squares(paper_speed * duration + 4));
    const Index filled_columns = (panels + rows_ - 1) / rows_;
    width_ = std::max(115.0, margin + panel_width_ * filled_columns);

    std::vector<double> highest(rows_, 0.0), lowest(rows_, 0.0);
    for (Index place = 0; place < panels; ++place) {
      const auto include = [&, row = place % rows_](const Signals& signals, Index column) {
        highest[row] = std::max(highest[row], signals.values.col(column).maxCoeff());
        lowest[row] = std::min(lowest[row], signals.values.col(column).minCoeff());
      };
      include(leads_, order_[place]);
      if (const auto column = overlay_column(order_[place])) include(overlay_, *column);
    }
    constexpr std::array steps{0.5, 0.5, 0.4};  // 10, 5, 2.5, 1, 0.5, ...
    for (Index row = 0, step = 0; row < rows_; ++row) {
      while (gain_ * highest[row] - gain_ * lowest[row] > tallest_row) gain_ *= steps[step++ % 3];
    }
    height_ = gain_ < standard_gain ? 10 : 0;
    for (Index row = 0; row < rows_; ++row) {
      tops_.push_back(height_);
      baselines_.push_back(height_ + whole_squares(std::max(gain_ * highest[row], 10.0) + 4));
      height_ = baselines_.back() + whole_squares(1 - gain_ * lowest[row]);
    }
    height_ += 10;
  }

  std::string grid(int spacing, std::string_view colour, double thickness) const {
    std::string path;
    for (int x = 0; x <= width_; x += spacing) path += text('M', x, " 0V", height_);
    for (int y = 0; y <= height_; y += spacing) path += text("M0 ", y, 'H', width_);
    return stroke("grid", path, colour, thickness);
  }

  /// 1 mV for 200 ms.
  std::string calibration_pulse(double baseline) const {
    return stroke("calibration", text("M3 ", baseline, "h2v", -gain_, "h5v", gain_, "h2"), ink,
                  0.25);
  }

  std::string trace(const Signals& signals, Index column, double left, double baseline) const {
    std::string path;
    for (Index i = 0; i < count(signals.times); ++i) {
      path += i == 0 ? 'M' : 'L';
      path += decimals(left + paper_speed * (signals.times[i] - start()), 3) + ' ' +
              decimals(baseline - gain_ * signals.values(i, column), 2);
    }
    return path;
  }

  /// One lead. The invisible rectangle tells a script where the time axis lies.
  std::string panel(Index place) const {
    const Index lead = order_[place], row = place % rows_, column = place / rows_;
    const double left = margin + panel_width_ * column, baseline = baselines_[row];
    const double bottom = row + 1 < rows_ ? tops_[row + 1] : height_ - 10;
    std::string result =
        text(R"(<g class="lead"><rect class="span" fill="none" )", attribute("x", left),
             attribute("y", tops_[row]), attribute("width", paper_speed * (end() - start())),
             attribute("height", bottom - tops_[row]), "/>\n");
    if (const auto other = overlay_column(lead)) {
      result += stroke("overlay", trace(overlay_, *other, left, baseline), overlay_ink, 0.22);
    }
    return result + stroke("trace", trace(leads_, lead, left, baseline), ink, 0.25) +
           label(left + 0.5, tops_[row] + 3.7, 3.2, ink, leads_.names[lead], "bold") + "</g>\n";
  }

  std::string legend() const {
    const double y = height_ - 3.5;
    std::string result = label(3, y, 2.6, ink,
                               text("25 mm/s, ", gain_, " mm/mV, pulse 1 mV; each trace ",
                                    rounded(start(), 6), " to ", rounded(end(), 6), " ms"));
    if (!overlay_.times.empty()) {
      result += stroke("key", text('M', width_ - 23, ' ', y - 0.9, "h5"), overlay_ink, 0.4) +
                label(width_ - 17, y, 2.6, overlay_ink, "measured");
    }
    if (gain_ < standard_gain) {
      result += label(3, 6.5, 4, "#b3261e",
                      text("Reduced gain: ", gain_, " mm/mV, not the usual 10"), "bold");
    }
    return result;
  }

  static std::string attribute(std::string_view name, const Printable auto& value) {
    return text(name, "=\"", value, "\" ");
  }

  static std::string stroke(std::string_view role, const std::string& path, std::string_view colour,
                            double thickness) {
    return text("<path ", attribute("class", role), attribute("d", path),
                attribute("stroke", colour), attribute("stroke-width", thickness),
                R"(fill="none" stroke-linejoin="round"/>)", '\n');
  }

  static std::string label(double x, double y, double size, std::string_view colour,
                           std::string_view words, std::string_view weight = "normal") {
    return text("<text ", attribute("x", x), attribute("y", y), attribute("font-size", size),
                attribute("font-weight", weight), attribute("fill", colour), '>',
                escaped_markup(words), "</text>\n");
  }

  static constexpr std::string_view ink = "#16181d", overlay_ink = "#1a73c9";

  const Signals& leads_;
  Signals overlay_;           // cut to the leads' times
  std::vector<Index> order_;  // the lead in each panel, column by column
  std::vector<double> tops_, baselines_;
  Index rows_ = 0;
  double gain_ = standard_gain, panel_width_ = 0, width_ = 0, height_ = 0;
};

/// An <svg> element with the leads on clinical paper, over the like-named leads of a measured ECG.
inline std::string ecg_svg(const Signals& leads, const Signals* overlay = nullptr) {
  require_sound_signals(leads, "the ECG to draw");
  if (overlay != nullptr) require_sound_signals(*overlay, "the measured ECG");
  if (leads.values.size() == 0) {
    throw InputError("the ECG to draw is empty: give at least one lead and one time.");
  }
  if (const double duration = leads.times.back() - leads.times.front(); duration > 3.6e6) {
    throw InputError(
        text("the ECG to draw lasts ", duration, " ms: give at most an hour, with times in ms."));
  }
  return EcgSheet(leads, overlay).svg();
}

}  // namespace detail

/// Draws leads on clinical paper at 25 mm/s and 10 mm/mV, each over the whole record. Signals that
/// would not fit are drawn at 5, 2.5, 1... mm/mV, and the sheet says so.
inline void write_svg(const std::filesystem::path& path, const Signals& leads) {
  detail::write_atomically(path, detail::ecg_svg(leads));
}

}  // namespace precordia
