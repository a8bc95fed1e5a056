#pragma once

namespace saltus::report
{
  inline constexpr const char *style_sheet = R"(
body { max-width: 1040px; margin: 0 auto; padding: 32px 24px 48px;
  font: 15px/1.5 system-ui, "Segoe UI", Helvetica, Arial, sans-serif;
  color: #1c2430; background: #fff; font-variant-numeric: tabular-nums;
  overflow-wrap: break-word; print-color-adjust: exact }
h1 { margin: 0; font-size: 26px; line-height: 1.25; font-weight: 600 }
h2 { margin: 36px 0 14px; padding-bottom: 5px; font-size: 18px;
  font-weight: 600; border-bottom: 1px solid #d5dae1; break-after: avoid }
h3 { margin: 18px 0 6px; font-size: 15px; font-weight: 600; break-after: avoid }
header p { margin: 4px 0 0; color: #566170 }
ul { margin: 4px 0 0; padding-left: 20px }
.note, footer { margin: 10px 0 0; font-size: 13px; color: #566170 }
footer { margin-top: 40px }

.cards { display: flex; flex-wrap: wrap; gap: 12px; margin-top: 22px }
.card { flex: 1 1 150px; padding: 12px 16px; border-radius: 6px;
  background: #f2f5f8; font-size: 13px; color: #566170; min-width: 0 }
.card strong { display: block; font-size: 23px; font-weight: 600;
  color: #1c2430 }
.caution { margin-top: 12px; padding: 10px 16px; font-size: 14px;
  background: #fff6e3; border-left: 4px solid #e0a020 }

.figures { display: grid; gap: 18px 40px;
  grid-template-columns: repeat(auto-fill, minmax(min(420px, 100%), 1fr)) }
.figures + .scroll { margin-top: 18px }
.wide { grid-column: 1 / -1 }
figure { margin: 0; break-inside: avoid }
figcaption { font-size: 14px; font-weight: 600 }
figcaption span { margin-left: 6px; font-size: 13px; font-weight: 400;
  color: #566170 }
figure > svg { display: block; width: 100% }
text { font-size: 12px; fill: #3c4654 }
.frame { fill: none; stroke: #8590a0 }
.grid { stroke: #e6e9ee }
.curve { fill: none; stroke-width: 1.8; stroke-linejoin: round }
.dashed { stroke-dasharray: 5 4 }
.flow { fill: none; stroke: #14101e; stroke-linejoin: round;
  stroke-linecap: round }
.arrows { fill: #14101e; opacity: .8 }
.legend { display: flex; flex-wrap: wrap; gap: 0 18px; justify-content: center;
  font-size: 13px }
.legend svg { margin-right: 6px }

.scroll { overflow-x: auto }
table { width: 100%; border-collapse: collapse; font-size: 13px }
th, td { padding: 4px 8px; text-align: right; white-space: nowrap;
  border-bottom: 1px solid #e6e9ee }
th { font-weight: 600; color: #566170; white-space: normal;
  vertical-align: bottom }
.bars + * { margin-top: 10px }
.bars { table-layout: fixed; font-size: 14px }
.bars td:first-child { width: 26%; padding-left: 0; text-align: left;
  white-space: normal }
.bars td:nth-child(2) { width: 8.5em; padding-right: 20px }
.bars div { height: 12px; min-width: 1px }
.positive { background: #3b7dbf }
.negative { background: #d9822b }
)";
} // namespace saltus::report
