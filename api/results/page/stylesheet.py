"""The look of the plan's page and of the comparison's."""

from nrl.plots.style import BLUE, FAINT, GREY, INK, ORANGE

MOST_TEXT_COLUMNS = 8  # that a table may have set to the left
_TEXT_CELLS = ", ".join(
    f".nrl .left-{count} tr > :nth-child(-n+{count})" for count in range(1, MOST_TEXT_COLUMNS + 1)
)

# Every rule is scoped to `.nrl`, so that none reaches the rest of a notebook.
STYLE = f"""
.nrl {{ font: 15px/1.5 system-ui, sans-serif; color: {INK}; background: white;
  max-width: 70em; margin: 0 auto; padding: 1.5em 1em; overflow-wrap: anywhere;
  print-color-adjust: exact; -webkit-print-color-adjust: exact }}
.nrl h1 {{ font-size: 1.05em; font-weight: 700; color: {GREY}; margin: 0 }}
.nrl h2 {{ font-size: 1.2em; font-weight: 700; margin: 1.9em 0 .3em; break-after: avoid }}
.nrl h3 {{ font-size: 1em; font-weight: 700; margin: .6em 0 .3em; break-after: avoid }}
.nrl p, .nrl ul {{ color: {GREY}; margin: .3em 0 .8em }}
.nrl .fault {{ color: #9b1c1c; background: #fdf0f0; border-left: 4px solid; padding: .6em 1em }}
.nrl .scroll {{ overflow-x: auto }}
.nrl table {{ border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums;
  table-layout: auto; font-size: inherit; color: inherit; margin: 0 }}
.nrl tr {{ break-inside: avoid }}
.nrl th, .nrl td {{ padding: 5px 9px; text-align: right; white-space: nowrap;
  border-bottom: 1px solid {FAINT} }}
.nrl .grid {{ display: grid; gap: 1em 2.5em; grid-auto-flow: dense;
  grid-template-columns: repeat(auto-fill, minmax(min(24em, 100%), 1fr)) }}
.nrl figure {{ margin: 0; break-inside: avoid }}
.nrl figure > svg {{ width: 100%; height: auto; display: block }}
.nrl header {{ border-bottom: 3px solid {INK}; padding-bottom: .6em }}
.nrl .total {{ color: {INK}; font-size: 2.5em; font-weight: 700; line-height: 1.2;
  margin: .1em 0 }}
.nrl .total small {{ font-size: .45em; font-weight: 400; color: {GREY} }}
.nrl .status {{ display: inline-block; border-radius: 1em; padding: 0 .6em; margin-right: .3em;
  font-weight: 600; color: #8a4b08; background: #fdf0dd }}
.nrl .status.optimal {{ color: #17603a; background: #e1f4e8 }}
.nrl .status.infeasible, .nrl .status.unbounded {{ color: #9b1c1c; background: #fdf0f0 }}
.nrl .note {{ color: {INK}; background: #fdf6ec; border-left: 4px solid {ORANGE};
  padding: .5em .8em; margin: .8em 0 0 }}
.nrl .remark, .nrl footer {{ font-size: .85em }}
.nrl footer {{ margin-top: 2.5em; border-top: 1px solid {FAINT} }}
.nrl tbody tr:nth-child(n) {{ background: none }}
.nrl thead th {{ font-size: .9em; color: {GREY}; border-bottom: 1px solid {GREY};
  position: sticky; top: 0; background: white; vertical-align: bottom }}
.nrl tr > :first-child {{ padding-left: 0 }}
{_TEXT_CELLS} {{ text-align: left; color: inherit }}
.nrl .report .text {{ text-align: left }}
.nrl .report tfoot th {{ position: sticky; bottom: 0; background: white; border-bottom: 0;
  box-shadow: inset 0 2px {INK} }}
.nrl .words td {{ white-space: normal; overflow-wrap: break-word }}
.nrl .zero {{ color: #9aa5b1 }}
.nrl .long {{ max-height: 34em; overflow-y: auto; border-bottom: 1px solid {GREY} }}
.nrl .card {{ min-width: 0 }}
.nrl .wide {{ grid-column: 1 / -1 }}
.nrl .bars tr > :first-child {{ text-align: left; white-space: normal; width: 38% }}
.nrl .bars tr > :nth-child(n+3) {{ width: 1% }}
.nrl .bars td:last-child {{ color: {GREY} }}
.nrl .bars small {{ display: block; color: {GREY}; font-size: .8em; line-height: 1.3 }}
.nrl .bars div {{ height: .9em; border-radius: 2px }}
.nrl .bars tfoot th {{ border-top: 2px solid {INK}; border-bottom: 0 }}
.nrl .buy {{ margin-top: .8em }}
.nrl .buy tr > * {{ width: 14% }}
.nrl .buy tr > :first-child, .nrl .buy tr > :last-child {{ text-align: left; white-space: normal;
  width: 36% }}
.nrl .buy tr > :last-child {{ padding-left: 30px }}
.nrl .buy th:first-child {{ color: {INK}; font-size: 1em }}
.nrl .small.grid {{ gap: 1em 2em;
  grid-template-columns: repeat(auto-fill, minmax(min(18em, 100%), 1fr)) }}
.nrl figcaption {{ color: {GREY}; font-size: .85em; line-height: 1.35 }}
.nrl figcaption strong {{ color: {INK} }}
.nrl .legend span {{ display: inline-block; margin-right: .7em }}
.nrl i {{ display: inline-block; width: .7em; height: .7em; margin-right: .3em;
  border-radius: 50% }}
.nrl i.chosen {{ background: {BLUE} }}
.nrl i.break {{ box-shadow: inset 0 0 0 2px {ORANGE} }}
.nrl svg text {{ font-size: 11px; fill: {GREY} }}
.nrl svg circle {{ stroke-width: 2 }}
.nrl .rule {{ stroke: {FAINT} }}
.nrl .baseline {{ stroke: #9aa5b1 }}
.nrl .line {{ fill: none; stroke-width: 1.8; stroke-linecap: round; stroke-linejoin: round }}
.nrl .dashed {{ stroke-dasharray: 7 5 }}
.nrl .dotted {{ stroke-dasharray: 1 4 }}
.nrl summary {{ cursor: pointer; font-weight: 600; padding: .15em 0 }}
.nrl .band {{ fill-opacity: .14 }}
.nrl .riser {{ fill: none; stroke-width: .7; stroke-dasharray: 1.5 2.5 }}
.nrl .envelope {{ fill: none; stroke-width: 4; stroke-opacity: .4; stroke-linejoin: round }}
.nrl .relaxation {{ fill: none; stroke-width: 1.4; stroke-dasharray: 5 3 }}
.nrl .end {{ stroke-linecap: round }}
.nrl .link {{ fill: none; stroke: {BLUE}; stroke-opacity: .7 }}
.nrl .final {{ stroke: {INK}; stroke-opacity: .8 }}
.nrl .idle {{ fill: none; stroke: #b8c1cb; stroke-dasharray: 3 4 }}
.nrl .arrow {{ fill: {BLUE}; stroke: white }}
.nrl .node {{ fill: white; stroke: {INK}; stroke-width: 1.2 }}
.nrl .tandem {{ fill: #fdf0dd }}
.nrl .load {{ fill: #eaf2f9 }}
.nrl svg .large-tag {{ fill: {INK}; font-weight: 600; font-size: 12px }}
.nrl svg .small-tag {{ fill: {INK}; font-size: 9px }}
@media (max-width: 40em) {{
  .nrl {{ font-size: 14px; padding: .8em .4em }}
  .nrl th, .nrl td {{ padding: 5px }}
  .nrl .buy tr > :last-child {{ padding-left: 10px }}
}}
@media print {{
  .nrl {{ font-size: 11px; padding: 0 }}
  .nrl .scroll {{ max-height: none; overflow: visible }}
  .nrl thead th, .nrl .report tfoot th {{ position: static }}
  .nrl tfoot {{ display: table-row-group }}
  .nrl .scroll th, .nrl .scroll td {{ white-space: normal; overflow-wrap: break-word;
    padding-block: .15em }}
  .nrl .grid {{ grid-template-columns: 1fr 1fr }}
  .nrl .small.grid {{ grid-template-columns: 1fr 1fr 1fr }}
  .nrl .card:not(:has(.long)) {{ break-inside: avoid }}
  .nrl h2 + p {{ break-after: avoid }}
  .nrl footer {{ margin-top: 1em; break-before: avoid }}
}}
"""
