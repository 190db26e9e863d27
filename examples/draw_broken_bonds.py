"""Draw an embedding on Chimera, with each bond as red as it is often broken. Needs matplotlib."""

import dwave.graphs
import matplotlib as mpl
import networkx as nx
from matplotlib.figure import Figure

from ringembed import EmbeddingComposite, problems

chip = dwave.graphs.chimera_graph(4)
bqm = problems.binomial(14, "gaussian", seed=1)
sampleset = EmbeddingComposite(target=chip).sample(
    bqm, "length_and_weight*0.7", num_reads=256, seed=1, return_embedding=True
)
context = sampleset.info["embedding_context"]
owners = {q: v for v, chain in context["embedding"].items() for q in chain}
breaks = {
    (p, q): rate for bonds in context["bond_break_frequency"].values() for p, q, rate in bonds
}

figure = Figure(figsize=(8, 7), layout="constrained")
axes, places = figure.subplots(), dwave.graphs.chimera_layout(chip)
shades = mpl.cm.ScalarMappable(
    mpl.colors.Normalize(0, max(breaks.values())),
    mpl.colors.LinearSegmentedColormap.from_list("breaks", ["0.35", "orange", "red"]),
)
nx.draw(chip, places, axes, node_size=15, node_color="0.8", edge_color="0.92")
colours = shades.to_rgba(list(breaks.values()))
nx.draw_networkx_edges(chip, places, list(breaks), width=3, edge_color=colours, ax=axes)
variables = list(owners.values())
nx.draw_networkx_nodes(chip, places, list(owners), 170, variables, cmap="tab20", ax=axes)
nx.draw_networkx_labels(chip, places, owners, font_size=7, ax=axes)
figure.colorbar(shades, ax=axes, shrink=0.6, label="share of reads in which the bond is broken")
figure.savefig("broken_bonds.png")
print(f"best energy {sampleset.first.energy:.2f}; wrote broken_bonds.png")
