from . import chain_strength as chain_strength
from . import metrics as metrics
from . import problems as problems
from . import schedules as schedules
from .annealing._sampler import HeatBathSampler as HeatBathSampler
from .composites._auto import AutoEmbeddingComposite as AutoEmbeddingComposite
from .composites._embedding import EmbeddingComposite as EmbeddingComposite
from .composites._fixed import FixedEmbeddingComposite as FixedEmbeddingComposite
from .composites._fixed import LazyFixedEmbeddingComposite as LazyFixedEmbeddingComposite
from .composites._parallel import ParallelEmbeddingComposite as ParallelEmbeddingComposite
from .embedding._calibration import Calibration as Calibration
from .embedding._samples import embed_sampleset as embed_sampleset
from .embedding._samples import majority_vote_random_ties as majority_vote_random_ties
from .experiments._compare import compare as compare
from .experiments._comparison import Comparison as Comparison
from .experiments._comparison import ComparisonRow as ComparisonRow
from .experiments._comparison_set import ComparisonSet as ComparisonSet
from .experiments._many import compare_many as compare_many
from .experiments._reproduce import reproduce as reproduce
from .formats._read import read_problem as read_problem
from .machines._simulated import SimulatedMachine as SimulatedMachine
from .penalties._composite import PenaltyComposite as PenaltyComposite
from .search._find import find_embedding as find_embedding
from .search._packing import find_embeddings as find_embeddings
from .targets._topologies import kings_graph as kings_graph

__version__: str
