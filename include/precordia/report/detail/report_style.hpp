#pragma once

#include <string_view>

namespace precordia::detail {

inline constexpr std::string_view report_style = R"css(
* { box-sizing: border-box; }
body { margin: 0 auto; padding: 20px; max-width: 1440px; background: #f3f4f6; color: #1c2129;
       font: 15px/1.45 system-ui, sans-serif; }
h1 { margin: 0; font-size: 26px; overflow-wrap: anywhere; }
h2 { margin: 0 0 8px; font-size: 16px; }
small, .note { color: #5b6470; font-size: 12.5px; font-weight: normal; }
.note { margin: 8px 0 0; }
.note:empty { display: none; }
.notice { margin: 4px 0 14px; color: #5b6470; }
.notice strong { color: #b3261e; }
.warnings { margin: 0 0 14px; padding: 10px 14px 10px 32px; background: #fff4d6;
            border: 1px solid #e6c766; border-radius: 8px; overflow-wrap: anywhere; }

.row { display: flex; flex-wrap: wrap; gap: 14px; margin-bottom: 14px; }
.card { flex: 1 1 400px; min-width: 0; padding: 14px; background: #fff;
        border: 1px solid #dde0e5; border-radius: 8px; }
.map { flex-basis: 280px; }
.card:has(.ecg) { flex: 1.7 1 460px; }
.scroll { overflow-x: auto; }

table { width: 100%; border-collapse: collapse; font-size: 14px;
        font-variant-numeric: tabular-nums; }
th, td { padding: 3px 5px; text-align: right; }
th { font-weight: 600; }
th:first-child { text-align: left; }
th small { display: block; }
tr + tr { border-top: 1px solid #eceef1; }
.mean { font-weight: 600; background: #f3f4f6; }
.outside, .outside small { color: #b3261e; background: #fdecea; font-weight: 600; }
.facts th, .facts td { overflow-wrap: anywhere; text-align: left; vertical-align: top; }
.facts th { width: 30%; }

.ecg { display: block; width: 100%; height: auto; max-height: 900px; cursor: col-resize;
       user-select: none; }
.cursor { stroke: #00875a; stroke-width: 0.2; }
.map canvas { display: block; width: 100%; max-width: 520px; margin: auto; cursor: grab;
              touch-action: pan-y; }
.views { display: flex; gap: 6px; justify-content: center; margin-bottom: 12px; }
button { padding: 6px 12px; font: inherit; font-size: 13px; color: inherit; background: #fff;
         border: 1px solid #c5cad2; border-radius: 6px; cursor: pointer; }
button:hover { background: #eceef1; }
.bar { height: 12px; border-radius: 3px; print-color-adjust: exact; }
.ticks { display: flex; justify-content: space-between; font-size: 13px; }
.ticks span { flex: 1; text-align: center; }
.ticks :first-child { text-align: left; }
.ticks :last-child { text-align: right; }

#player { position: sticky; top: 0; z-index: 1; display: flex; gap: 12px; align-items: center;
          margin-bottom: 14px; padding: 8px 14px; }
#play { width: 68px; }
#slider { flex: 1; min-width: 0; height: 28px; accent-color: #00875a; }
#clock { min-width: 64px; text-align: right; font-weight: 600; font-variant-numeric: tabular-nums; }

@media (max-width: 600px) {
  body { padding: 10px 6px; }
  h1 { font-size: 21px; }
  .card { padding: 10px; }
  table { font-size: 12.5px; }
  th, td { padding: 3px; }
}
@media print {
  body { background: none; }
  .card { break-inside: avoid; }
  .views, #play, #slider { display: none; }
}
)css";

}  // namespace precordia::detail
