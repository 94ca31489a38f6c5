"""The graph of rules as a picture. Snakemake's own report leaves out some of its edges."""

import re
from graphlib import TopologicalSorter
from html import escape

BOX_WIDTH, BOX_HEIGHT, COLUMN, ROW = 168, 24, 204, 34  # pixels


def parse_dot(dot: str) -> dict[str, list[str]]:
    """From `snakemake --rulegraph`: for each rule, the rules that it takes inputs from."""
    names = dict(re.findall(r'^\s*(\d+)\[label = "(\w+)"', dot, re.MULTILINE))
    edges = re.findall(r"^\s*(\d+) -> (\d+)", dot, re.MULTILINE)
    return {name: sorted(names[a] for a, b in edges if b == n) for n, name in names.items()}


def _columns(parents: dict[str, list[str]]) -> list[list[str]]:
    """Each rule as late as the rules that need it allow, beside the rows of those rules."""
    order = list(TopologicalSorter(parents).static_order())
    children = {rule: [child for child in order if rule in parents[child]] for rule in order}
    depth: dict[str, int] = {}
    for rule in reversed(order):
        depth[rule] = 1 + max((depth[child] for child in children[rule]), default=-1)
    height: dict[str, float] = {}
    columns = []
    for level in range(max(depth.values()) + 1):
        rules = [rule for rule in order if depth[rule] == level]
        rules.sort(
            key=lambda r: (sum(map(height.__getitem__, children[r])) / (len(children[r]) or 1), r)
        )
        height |= {rule: row - len(rules) / 2 for row, rule in enumerate(rules)}
        columns.append(rules)
    return columns[::-1]


def graph_svg(parents: dict[str, list[str]]) -> str:
    columns = _columns(parents)
    tallest = max(map(len, columns))
    corner = {
        rule: (1 + COLUMN * number, 1 + ROW * (row + (tallest - len(rules)) / 2))
        for number, rules in enumerate(columns)
        for row, rule in enumerate(rules)
    }
    parts: list[str] = []
    for rule, (x, y) in corner.items():
        for parent in parents[rule]:
            (left, top), end = corner[parent], y + BOX_HEIGHT / 2
            start, turn = f"{left + BOX_WIDTH},{top + BOX_HEIGHT / 2}", x - COLUMN + BOX_WIDTH
            bend = f"{(turn + x) / 2},{top + BOX_HEIGHT / 2} {(turn + x) / 2},{end} {x},{end}"
            parts.insert(0, f'<path d="M{start} H{turn} C{bend}"/>')
        parts.append(f'<rect x="{x}" y="{y}" width="{BOX_WIDTH}" height="{BOX_HEIGHT}" rx="4"/>')
        parts.append(f'<text x="{x + BOX_WIDTH / 2}" y="{y + 16}">{escape(rule)}</text>')
    size = f"{COLUMN * (len(columns) - 1) + BOX_WIDTH + 2} {ROW * tallest}"
    return f'<svg viewBox="0 0 {size}" role="img" aria-label="The rules">{"".join(parts)}</svg>\n'
