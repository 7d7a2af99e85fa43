#pragma once

#include <Eigen/Core>
#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "precordia/core/detail/text.hpp"
#include "precordia/core/error.hpp"
#include "precordia/core/geometry.hpp"
#include "precordia/ecg/detail/sampling.hpp"
#include "precordia/ecg/leads.hpp"
#include "precordia/ecg/surface_map.hpp"
#include "precordia/io/detail/markup.hpp"

namespace precordia::detail {

/// Rows: the viewer's right, up, and towards the viewer, facing the chest. Empty if the electrodes
/// do not tell.
inline std::optional<Eigen::Matrix3d> anterior_view(const std::vector<NamedPoint>& electrodes) {
  std::vector<std::string> names(electrodes.size());
  std::ranges::transform(electrodes, names.begin(), &NamedPoint::name);
  const auto limbs = limb_electrodes(names);
  if (!limbs) return std::nullopt;
  const Point& right_arm = electrodes[(*limbs)[0]].position;
  const Point& left_arm = electrodes[(*limbs)[1]].position;
  const Point& foot = electrodes[(*limbs)[2]].position;
  const Point across = (left_arm - right_arm).normalized();
  Point front = across.cross((right_arm - foot).normalized());
  if (front.norm() < 1e-3) return std::nullopt;
  front.normalize();
  const Point up = front.cross(across);

  // In mirrored coordinates the chest lies on the other side. Turn round: never mirror the picture.
  double chest_side = 0;
  for (const auto* name : {"V1", "V2"}) {
    if (const auto i = find_name(names, name))
      chest_side += front.dot(electrodes[*i].position - foot);
  }
  if (chest_side < 0) front = -front;
  Eigen::Matrix3d view;
  view << up.cross(front).transpose(), up.transpose(), front.transpose();
  return view;
}

inline void require_sound_map(const SurfaceMap& map, std::string_view what) {
  const auto frames = map.values.cols();
  if (map.values.rows() != count(map.nodes) || frames == 0 ||
      (frames != count(map.times) && !(frames == 1 && map.times.empty()))) {
    throw InputError(text(what, ": ", map.values.rows(), " by ", frames, " values for ",
                          map.nodes.size(), " nodes and ", map.times.size(),
                          " times: give a row for each node and a column for each time."));
  }
  require_increasing_times(map.times, what);
  std::vector<bool> checked(map.nodes.size(), false);
  for (const Triangle& triangle : map.triangles) {
    for (const Index node : triangle) {
      if (node < 0 || node >= count(map.nodes)) {
        throw InputError(text(what, ": a triangle has node ", node, ": number the ",
                              map.nodes.size(), " nodes from 0."));
      }
      if (!checked[node] && !(map.nodes[node].allFinite() && map.values.row(node).allFinite())) {
        throw InputError(text(what, ": node ", node, " at ", map.nodes[node],
                              " has a position or value that is not finite: give finite ones."));
      }
      checked[node] = true;
    }
  }
}

/// A JSON string of the base64 of integers, each as a number of bytes, lowest first.
inline std::string packed_json(const std::vector<std::uint32_t>& words, std::size_t width) {
  constexpr std::string_view alphabet =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  const std::size_t bytes = words.size() * width;
  const auto byte = [&](std::size_t i) -> std::uint32_t {
    return i < bytes ? (words[i / width] >> (8 * (i % width))) & 0xFFU : 0;
  };
  std::string result = "\"";
  for (std::size_t i = 0; i < bytes; i += 3) {
    const std::uint32_t group = byte(i) << 16U | byte(i + 1) << 8U | byte(i + 2);
    for (std::size_t digit = 0; digit < 4; ++digit) {
      result += i + digit <= bytes ? alphabet[(group >> (18 - 6 * digit)) & 63U] : '=';
    }
  }
  return result + '"';
}

/// A JSON string that cannot close the <script> element around it.
inline std::string script_safe_json(std::string_view words) {
  constexpr std::string_view hex = "0123456789abcdef";
  std::string result = "\"";
  for (const char letter : words) {
    const auto code = static_cast<unsigned char>(letter);
    if (code < ' ' || letter == '"' || letter == '\\' || letter == '<') {
      result += text("\\u00", hex[code / 16], hex[code % 16]);
    } else {
      result += letter;
    }
  }
  return result + '"';
}

inline std::string numbers_json(const std::vector<double>& numbers) {
  std::string result = "[";
  for (const double number : numbers) result += (result == "[" ? "" : ",") + decimals(number, 9);
  return result + ']';
}

/// A map as the report's script reads it. Positions are turned to the view and scaled into the unit
/// ball. They and the values, frame by frame, are cut to 16 bits.
class PackedMap {
 public:
  PackedMap(const SurfaceMap& map, const Eigen::Matrix3d& view) : map_(map), view_(view) {
    std::vector<Index> renumbered(map.nodes.size(), -1);
    Eigen::AlignedBox3d box;
    for (const Triangle& triangle : map.triangles) {
      for (const Index node : triangle) {
        if (renumbered[node] < 0) {
          renumbered[node] = count(used_);
          used_.push_back(node);
          box.extend(view * map.nodes[node]);
        }
        corners_.push_back(renumbered[node]);
      }
    }
    centre_ = box.center();
    for (const Index node : used_) {
      radius_ = std::max(radius_, (view * map.nodes[node] - centre_).norm());
    }
  }

  /// With `gaps`, a negative value stands for none.
  std::string json(bool gaps, const std::vector<NamedPoint>& electrodes = {}) const {
    std::vector<std::uint32_t> positions;
    for (const Index node : used_) {
      for (const double x : placed(map_.nodes[node])) positions.push_back(level(x, -1, 1));
    }
    std::string marks;
    for (const auto& [name, position] : electrodes) {
      const Point at = placed(position);
      marks += text(marks.empty() ? "" : ",", R"({"name":)", script_safe_json(name), R"(,"at":)",
                    numbers_json({at.x(), at.y(), at.z()}), '}');
    }
    const std::size_t width = used_.size() > 65536 ? 4 : 2;
    return text(R"({"nodes":)", packed_json(positions, 2), R"(,"indexBytes":)", width,
                R"(,"triangles":)", packed_json(corners_, width), R"(,"marks":[)", marks, "],",
                frames_json(gaps), '}');
  }

 private:
  static constexpr std::uint32_t no_value = 65535;
  static constexpr double most_values = 8e6;  // 21 MB of page; beyond it, frames are left out

  static std::uint32_t level(double value, double low, double high) {
    return high > low ? std::lround((value - low) / (high - low) * (no_value - 1)) : 0;
  }

  Point placed(const Point& position) const { return (view_ * position - centre_) / radius_; }

  std::string frames_json(bool gaps) const {
    const auto frames = map_.values.cols();
    const auto stride = static_cast<Index>(std::ceil(count(used_) / most_values * frames));
    const auto absent = [gaps](float value) { return gaps && value < 0; };
    std::vector<double> times, lows, highs;
    std::vector<std::uint32_t> levels;
    for (Index frame = 0; frame < frames; frame += stride) {
      std::vector<float> values(used_.size());
      std::ranges::transform(used_, values.begin(), map_.values.col(frame));
      auto present = values;
      std::erase_if(present, absent);
      if (present.empty()) present = {0};
      const auto [low, high] = std::ranges::minmax(present);
      for (const float value : values) {
        levels.push_back(absent(value) ? no_value : level(value, low, high));
      }
      if (!map_.times.empty()) times.push_back(map_.times[frame]);
      lows.push_back(low);
      highs.push_back(high);
    }
    return text(R"("times":)", numbers_json(times), R"(,"lows":)", numbers_json(lows),
                R"(,"highs":)", numbers_json(highs), R"(,"levels":)", packed_json(levels, 2));
  }

  const SurfaceMap& map_;
  const Eigen::Matrix3d& view_;
  std::vector<Index> used_;  // the nodes of the triangles: a surface may index a whole volume mesh
  std::vector<std::uint32_t> corners_;
  Point centre_;
  double radius_ = 1e-12;
};

}  // namespace precordia::detail
