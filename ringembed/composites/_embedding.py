"""The composite that embeds each problem afresh."""

import inspect
import operator
import sys
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import dimod
import networkx as nx

from ringembed.annealing._sampler import HeatBathSampler
from ringembed.embedding._calibration import Calibration
from ringembed.machines._child import Child
from ringembed.pipeline import Chip, Job, Plan, Request, Target, read_target
from ringembed.search._find import find_embedding
from ringembed.targets._names import Growing, Rings


class _AsInOcean:
    """Reads as this attribute of Ocean's composite, which the problem inspector sets."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, instance: Any, owner: type | None = None) -> Any:
        from dwave.system import EmbeddingComposite

        return getattr(EmbeddingComposite, self.name)


class EmbeddingComposite(dimod.ComposedSampler):
    """Embed each problem on a target, with a strength for each chain, and sample it.

    A drop-in for ``dwave.system.EmbeddingComposite``. If the child changes its solver, as
    ``DWaveSampler.trigger_failover`` does, the next call uses the new working graph and limits.

    Args:
        child_sampler: Samples the physical model. By default a :class:`HeatBathSampler`.
        find_embedding: A function of two edge lists with minorminer's result. Rings need none.
        embedding_parameters: Its keyword arguments.
        scale_aware: Pass the chains' bonds to a child that takes ``ignored_interactions``.
        child_structure_search: A function that returns the structure of a sampler.
        target: ``"ring"`` or ``"ring:uniform"``; ``"chimera"``, ``"pegasus"``, ``"zephyr"`` or
            ``"kings"``, with a ``":size"`` or else grown to fit; or a networkx graph. By default
            the child's structure, or ``"ring"`` if it has none.

    Examples:
        >>> from ringembed import EmbeddingComposite
        >>> sampler = EmbeddingComposite(target="chimera:2")
        >>> triangle = {("a", "b"): 1, ("b", "c"): 1, ("c", "a"): 1}
        >>> print(sampler.sample_ising({}, triangle, num_reads=10, seed=1).first.energy)
        -1.0
    """

    children: list[dimod.Sampler] = None  # type: ignore[assignment]
    """The child sampler, in a list."""

    parameters: dict[str, Any] = None  # type: ignore[assignment]
    """The child's parameters and those of :meth:`sample`."""

    properties: dict[str, Any] = None  # type: ignore[assignment]
    """The child's properties, under ``"child_properties"``."""

    return_embedding_default: Any = _AsInOcean()
    """What ``return_embedding=None`` means. Unless set, what it means to Ocean's composite."""

    warnings_default: Any = _AsInOcean()
    """What ``warnings=None`` means. Unless set, what it means to Ocean's composite."""

    _usual_copies: int | str = 1
    _keeps_zeros = False

    # These defaults also serve pickles of version 0.1.0, which may lack the attributes.
    _chip: Chip | None = None
    _chip_changed = False
    _solver: tuple[Any, ...] | None = None
    _structure_search: Callable[[dimod.Sampler], Any] | None = None

    def __init__(
        self,
        child_sampler: dimod.Sampler | None = None,
        find_embedding: Callable[..., Any] = find_embedding,
        embedding_parameters: Mapping[str, Any] | None = None,
        scale_aware: bool = False,
        child_structure_search: Callable[[dimod.Sampler], Any] = dimod.child_structure_dfs,
        *,
        target: str | nx.Graph | None = None,
    ) -> None:
        child = HeatBathSampler() if child_sampler is None else child_sampler
        if isinstance(child, str | nx.Graph):
            raise TypeError(f"child_sampler must be a sampler; did you mean target={child!r}?")
        self.children = [child]
        self.find_embedding = find_embedding
        self.embedding_parameters = embedding_parameters or {}
        self.scale_aware = bool(scale_aware)
        self.properties = {}
        self._describe_child()
        self._target, self.target_structure = read_target(target, child, child_structure_search)
        self._structure_search, self._solver = child_structure_search, _solver_of(Child.of(child))

    def __getstate__(self) -> dict[str, Any]:
        state = {name: value for name, value in vars(self).items() if name != "_chip"}
        if self._structure_search is not dimod.child_structure_dfs:
            state.pop("_structure_search", None)  # A user's function may not pickle.
        return state

    def sample(
        self,
        bqm: dimod.BQM,
        chain_strength: Any = None,
        chain_break_method: Any = None,
        chain_break_fraction: bool = True,
        embedding_parameters: Mapping[str, Any] | None = None,
        return_embedding: bool | None = None,
        warnings: Any = None,
        *,
        seed: int | None = None,
        copies: int | str = 1,
        tune_budget: float | None = None,
        tune_on_child: bool = False,
        return_physical: bool = False,
        progress: bool = False,
        **parameters: Any,
    ) -> dimod.SampleSet:
        """Embed a binary quadratic model, sample it on the child and unembed the samples.

        Args:
            bqm: The logical model.
            chain_strength: A number, a mapping by variable, a function of the model and the
                embedding that returns either, or a rule's name with an optional ``*factor``:
                ``"length_and_weight"`` (the default), ``"length_dependent"``, ``"local_torque"``,
                ``"bond_torque"``, ``"uniform_torque_compensation"`` or ``"scaled"``. ``"tune"``
                chooses by pilot runs, and reports its choice as ``info["chain_strength"]``.
                ``"calibrate"`` chooses the whole physical model by pilot runs, and reports it as
                ``info["calibration"]``, a :class:`Calibration` that can be passed here in its turn.
            chain_break_method: By default a majority vote with ties to +1. A list of methods gives
                the rows of each, numbered in the vector ``chain_break_method``.
            chain_break_fraction: Add a vector with the fraction of each row's chains that broke.
            embedding_parameters: Override the constructor's, key by key.
            return_embedding: Add ``info["embedding_context"]``.
            warnings: ``"save"`` to add Ocean's warnings as ``info["warnings"]``.
            seed: Fixes the embedding, and the samples of a child that takes a seed.
            copies: How many copies to lay side by side in the one programming, or ``"max"`` for
                all that fit. Each read then gives a row for each, numbered in the vector ``copy``.
                Their places are kept for the next problem on the same graph, whatever its seed.
            tune_budget: The most that pilots may cost, in runs like this one. By default 5, but up
                to 30 for a calibration on the local annealer.
            tune_on_child: Run those pilots on the child, not on the local annealer.
            return_physical: Add what the child was sent and what it answered, as
                ``info["physical_bqm"]`` and ``info["physical_sampleset"]``.
            progress: Show progress bars on standard error, also the child's if it has one.
            **parameters: For the child. Initial states are spread over the chains. So are
                ``anneal_offsets`` and ``flux_biases``, if they are a mapping by variable or a
                function of the model and the embedding that returns one.

        Returns:
            The logical samples, which wait for the child only when they are read.

        Raises:
            ValueError: No embedding was found; a bias, strength or state is invalid; or the child's
                properties rule the call out. Nothing has then been submitted.
            Exception: The child's own. If pilots have answered, this or any other error, even
                ``KeyboardInterrupt``, has their best result so far as its ``calibration``.

        Examples:
            >>> from ringembed import EmbeddingComposite, problems
            >>> bqm, sampler = problems.binomial(8, seed=1), EmbeddingComposite(target="chimera:4")
            >>> sampleset = sampler.sample(bqm, "bond_torque", copies=2, num_reads=10, seed=1)
            >>> len(sampleset), sorted(set(sampleset.record["copy"].tolist()))
            (20, [0, 1])
        """
        job = self._job(
            chain_break_method=chain_break_method,
            chain_break_fraction=chain_break_fraction,
            embedding_parameters=embedding_parameters,
            return_embedding=return_embedding,
            warnings=warnings,
            seed=seed,
            copies=copies,
            tune_budget=tune_budget,
            tune_on_child=tune_on_child,
            return_physical=return_physical,
            progress=progress,
            **parameters,
        )
        return job.run(self._plan(job, job.check(bqm, chain_strength)))

    def calibrate(
        self,
        bqm: dimod.BQM,
        chain_strength: Any = "calibrate",
        chain_break_method: Any = None,
        chain_break_fraction: bool = True,
        embedding_parameters: Mapping[str, Any] | None = None,
        return_embedding: bool | None = None,
        warnings: Any = None,
        *,
        seed: int | None = None,
        copies: int | str | None = None,
        tune_budget: float | None = None,
        tune_on_child: bool = False,
        progress: bool = False,
        **parameters: Any,
    ) -> Calibration:
        """Choose the embedding and the strengths for a call of :meth:`sample`, but do not run it.

        Give the arguments of the run to come, as the pilots imitate it and are priced against it.

        Args:
            bqm: The logical model.
            chain_strength: As for :meth:`sample`. With another value than ``"calibrate"``, such as
                ``"tune"`` or a rule's name, the result holds the strengths which that gives.
            chain_break_method: The method under which the pilots are judged.
            chain_break_fraction: Has no effect. It is here so that one set of arguments serves both
                methods.
            embedding_parameters: Override the constructor's, key by key.
            return_embedding: Has no effect either.
            warnings: Passed on to a child that takes it.
            seed: Fixes the embedding and the pilots.
            copies: How many copies to calibrate, or ``"max"`` for all that fit. By default one, but
                for a :class:`ParallelEmbeddingComposite` all of its embeddings.
            tune_budget: The most that pilots may cost, in runs. See :meth:`sample`.
            tune_on_child: Run the pilots on the child, not on the local annealer.
            progress: Show progress bars on standard error.
            **parameters: The run's parameters for the child, such as ``num_reads``.

        Returns:
            A calibration, which can be saved, and passed to :meth:`sample` as ``chain_strength``.

        Raises:
            ValueError: As for :meth:`sample`.
            Exception: The child's own, if it would only recur or if no pilot answered. If some
                did, this or any other error has their best result so far as its ``calibration``.

        Examples:
            >>> from ringembed import EmbeddingComposite, problems
            >>> bqm, sampler = problems.binomial(8, seed=1), EmbeddingComposite(target="chimera:4")
            >>> calibration = sampler.calibrate(bqm, copies=2, num_reads=10, seed=1)
            >>> len(sampler.sample(bqm, calibration, copies=2, num_reads=10))
            20
        """
        job = self._job(
            chain_break_method=chain_break_method,
            chain_break_fraction=chain_break_fraction,
            embedding_parameters=embedding_parameters,
            return_embedding=return_embedding,
            warnings=warnings,
            seed=seed,
            copies=self._usual_copies if copies is None else copies,
            tune_budget=tune_budget,
            tune_on_child=tune_on_child,
            progress=progress,
            **parameters,
        )
        request = job.check(bqm, "calibrate" if chain_strength is None else chain_strength)
        choice = self._plan(job, request).choice
        if choice.failure is not None:
            choice.failure.add_note("No pilot answered, so there is no calibration.")
            raise choice.failure
        return choice.as_calibration(job.options)

    def sample_multiple(
        self,
        bqms: Iterable[dimod.BQM],
        chain_strengths: Any = None,
        initial_states: Any = None,
        **parameters: Any,
    ) -> tuple[list[dimod.SampleSet], dict[str, Any]]:
        """Sample different problems side by side, in as few calls of the child as they fit in.

        Each is scaled to the child's ranges by itself. All calls are sent, and then waited for.

        Args:
            bqms: The problems, of any sizes, scales and vartypes.
            chain_strengths: A list with a ``chain_strength`` for each, or one for all.
            initial_states: A list with an ``initial_state`` for each.
            **parameters: The other arguments of :meth:`sample`, but for ``copies``.

        Returns:
            A sample set for each problem, and the child's ``info``. After several calls, that has
            their ``problem_ids`` and the sum of their access times. If only some fail, there is a
            warning, and their problems' sample sets raise the child's error when they are read.

        Raises:
            ValueError: As for :meth:`sample`, or a list has the wrong length.
            Exception: The child's own, if every call failed. Whatever ends the call, even
                ``KeyboardInterrupt``, the error has what was submitted as ``samplesets`` and what
                pilots found as ``calibrations``. Each is a list by problem, with None for a gap.

        Examples:
            >>> from ringembed import EmbeddingComposite, problems
            >>> bqms = [problems.binomial(size, seed=1) for size in (4, 9)]
            >>> samplesets, info = EmbeddingComposite(target="pegasus:3").sample_multiple(bqms)
            >>> [len(sampleset.variables) for sampleset in samplesets]
            [4, 9]
        """
        shared = parameters.pop("chain_strength", None)
        return self._job(**parameters).run_many(bqms, chain_strengths, shared, initial_states)

    def _job(self, **arguments: Any) -> Job:
        """Check a call's arguments, with the composite's defaults filled in."""
        given = arguments.get("embedding_parameters") or {}
        arguments["embedding_parameters"] = {**self.embedding_parameters, **given}
        if arguments.get("return_embedding") is None:
            arguments["return_embedding"] = _default(self, "return_embedding_default")
        self._follow(child := Child.of(self.child))
        return Job.of(
            child,
            self._target_of(child),
            arguments,
            search=self.find_embedding,
            keep_zeros=self._keeps_zeros,
            scale_aware=self.scale_aware,
            default_warnings=_default(self, "warnings_default"),
        )

    def _plan(self, job: Job, request: Request) -> Plan:
        return job.plan(request)

    def _follow(self, child: Child) -> None:
        """Update the graph, parameters and properties if the child has changed its solver."""
        before, now = self._solver, _solver_of(child)
        self._solver = now
        if before is None or now is None or all(map(operator.is_, before, now)):
            return
        self._describe_child()
        search, same_graph = self._structure_search, before[:2] == now[:2]
        if not same_graph and self._target is None and search is not None:
            self.target_structure = read_target(None, self.child, search)[1]
            self._chip_changed = True

    def _describe_child(self) -> None:
        self.parameters = {**self.child.parameters, **{name: [] for name in PARAMETERS}}
        self.properties["child_properties"] = dict(self.child.properties)

    def _target_of(self, child: Child) -> Target:
        if self.target_structure is None:
            assert isinstance(self._target, Rings | Growing)
            return self._target
        if self._chip is None or self._chip.structure is not self.target_structure:
            self._chip = Chip(self.target_structure, child, self._target)
        return self._chip


def _default(composite: Any, name: str) -> Any:
    """Return the default called `name`, without importing ``dwave.system``.

    That import takes a second. Until it has happened nobody can have changed Ocean's defaults,
    which are off, so a default that follows Ocean's is returned as None.
    """
    if "dwave.system" in sys.modules:
        return getattr(composite, name)
    value = inspect.getattr_static(composite, name)
    return None if isinstance(value, _AsInOcean) else getattr(composite, name)


def _solver_of(child: Child) -> tuple[Any, ...] | None:
    """Return the qubits, couplers and properties of the machine. A failover renews all three."""
    machine = child.machine
    return None if machine is None else (machine.nodelist, machine.edgelist, machine.properties)


_ARGUMENTS = list(inspect.signature(EmbeddingComposite.sample).parameters.values())[2:-1]
PARAMETERS = [each.name for each in _ARGUMENTS]
