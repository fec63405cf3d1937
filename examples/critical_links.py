"""Which roads matter most between the harbour and the hospital? Usage: critical_links.py PICTURE [JUNCTIONS]"""

import ast
import math
import random
import sys

import networkx
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

import count_as

LEAST = 1e-3
BACKDROP = {"facecolor": "white", "edgecolor": "none", "alpha": 0.7, "pad": 1}
picture, junctions = sys.argv[1], int(sys.argv[2]) if sys.argv[2:] else 600

# Junctions lie at random. A road joins two if no third is closer to both.
rng = random.Random(1)
places = [(2 * rng.random(), rng.random()) for _ in range(junctions)]
roads = networkx.Graph()
for u, here in enumerate(places):
    near = sorted(range(junctions), key=lambda v: math.dist(here, places[v]))[1:16]
    for index, v in enumerate(near):
        if all(math.dist(places[w], places[v]) > math.dist(here, places[v]) for w in near[:index]):
            roads.add_edge(u, v)
spots = {"harbour": (0.2, 0.25), "hospital": (1.8, 0.75)}
ends = {name: min(roads, key=lambda v: math.dist(spot, places[v])) for name, spot in spots.items()}

ranked = count_as.derivatives(graph=roads, problem="reliability", terminals=list(ends.values()), edge_probability=0.9)
importance = {ast.literal_eval(row.atom.removeprefix("up")): float(row.value) for row in ranked[None]}

order = sorted(importance, key=importance.__getitem__)
scale = LogNorm(LEAST, max(importance.values()))
values = [max(importance[road], LEAST) for road in order]
widths = [4 * math.log(value / LEAST) / math.log(values[-1] / LEAST) for value in values]
segments = [(places[u], places[v]) for u, v in order]
figure = Figure(figsize=(9, 4.2), layout="constrained")
axes = figure.add_subplot(aspect="equal")
axes.add_collection(LineCollection(segments, colors="lightgrey", linewidths=1.2))
lines = LineCollection(segments, array=values, norm=scale, cmap="YlOrRd", linewidths=widths)
figure.colorbar(axes.add_collection(lines), label="reliability if open, less reliability if closed", shrink=0.8)
for name, end in ends.items():
    axes.plot(*places[end], "ko")
    axes.annotate(name, places[end], xytext=(8, -14), textcoords="offset points", weight="bold", bbox=BACKDROP)
axes.set_axis_off()
figure.savefig(picture, dpi=100)
