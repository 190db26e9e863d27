"""Run one program with Ocean's composite and with ringembed's, on a simulated Pegasus machine."""

import dwave.system
from dwave.system.testing import MockDWaveSampler

import ringembed

# With access to a QPU, this would be dwave.system.DWaveSampler().
qpu = MockDWaveSampler(
    topology_type="pegasus",
    topology_shape=[6],
    broken_nodes=[100, 200, 300],
    substitute_sampler=ringembed.HeatBathSampler(),
    substitute_kwargs={"seed": 1},
)
bqm = ringembed.problems.binomial(24, "gaussian", seed=1)

for package in dwave.system, ringembed:
    sampler = package.EmbeddingComposite(qpu, embedding_parameters={"random_seed": 1})
    sampleset = sampler.sample(bqm, num_reads=256)
    print(f"{package.__name__:13} mean energy {sampleset.record.energy.mean():.2f}")
