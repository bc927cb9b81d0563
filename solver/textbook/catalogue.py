"""Every named algorithm: what it is, what it takes, and the class that runs it.

Complexities are for n variables of d values under e constraints, r the greatest arity, w the induced width.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from solver.model import plugins
from solver.textbook import parameters
from solver.textbook.consistency import ac3, ac5, by_value, extension, gac, nogoods, pc4, relations, sweeps, triangles
from solver.textbook.consistency.filter import Filter, Singleton
from solver.textbook.local import searches
from solver.textbook.local.skeleton import HookedSearch
from solver.textbook.search import backtracking, forward, looking_back, mac

LOOK_BACK, LOOK_AHEAD, STRUCTURE, OPTIMISING = "look_back", "look_ahead", "structure", "optimising"
LOCAL, DOMAIN_FILTER, RELATION_FILTER = "local", "domain_filter", "relation_filter"
FILTERS = (DOMAIN_FILTER, RELATION_FILTER)


@dataclass(frozen=True)
class Entry:
    name: str
    family: str
    runner: Any  # a compiled class; None for those that work on tables
    complexity: str
    summary: str
    parameters: tuple[str, ...] = ()
    binary: bool = False  # it needs every wider constraint encoded

    @property
    def tasks(self) -> list[str]:
        if self.family in FILTERS:
            return ["propagate"]
        return ["solve"] if self.family == LOCAL else ["solve", "enumerate", "count"]

    def described(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "family": self.family,
            "tasks": self.tasks,
            "parameters": [parameters.described(name) for name in self.parameters],
            "summary": self.summary,
            "complexity": self.complexity,
            "complete": self.family not in (LOCAL, *FILTERS),
            "binary": self.binary,
        }


def _search(name: str, family: str, runner: Any, summary: str, *more: str) -> Entry:
    return Entry(name, family, runner, "O(d^n) nodes", summary, ("strategy", *more))


def _local(name: str, runner: Any, step: str, summary: str, *more: str) -> Entry:
    return Entry(name, LOCAL, runner, f"{step} a step", summary, ("max_steps", "restarts", *more))


def _arcs(name: str, runner: Any, complexity: str, summary: str, *more: str) -> Entry:
    return Entry(name, DOMAIN_FILTER, runner, complexity, summary, more, binary=True)


def _paths(name: str, runner: Any, complexity: str, summary: str, *more: str) -> Entry:
    return Entry(name, RELATION_FILTER, runner, complexity, summary, more, binary=True)


# fmt: off
_ENTRIES = [
    _search("generate_and_test", LOOK_BACK, backtracking.GenerateAndTest, "Tests only whole assignments"),
    _search("backtracking", LOOK_BACK, backtracking.Backtracking, "Tests each value against the past variables"),
    _search("backchecking", LOOK_BACK, looking_back.Backchecking, "Skips a value whose conflict still stands"),
    _search("backmarking", LOOK_BACK, looking_back.Backmarking, "Skips every test whose answer it knows"),
    _search("graph_backjumping", LOOK_BACK, looking_back.GraphBackjumping, "Jumps back to the latest neighbour"),
    _search("gaschnig_backjumping", LOOK_BACK, looking_back.GaschnigBackjumping, "Jumps from a leaf to its culprit"),
    _search("conflict_backjumping", LOOK_BACK, looking_back.ConflictBackjumping, "Jumps by conflict sets"),
    _search("backmarking_backjumping", LOOK_BACK, looking_back.BackmarkingBackjumping, "Backmarking that also jumps"),
    _search("dynamic_backtracking", LOOK_BACK, backtracking.DynamicBacktracking, "Unassigns only the culprit"),
    _search("forward_checking", LOOK_AHEAD, forward.ForwardChecking, "Prunes what clashes with each assignment"),
    _search("partial_look_ahead", LOOK_AHEAD, forward.PartialLookAhead, "Also revises future arcs, one way"),
    _search("full_look_ahead", LOOK_AHEAD, forward.FullLookAhead, "Also revises every future arc once"),
    _search("mac", LOOK_AHEAD, mac.MAC, "Runs a filter to its fixpoint at each node", "consistency"),
    _search("domain_splitting", LOOK_AHEAD, mac.DomainSplitting, "Halves a domain, and restores arc consistency"),
    _search("limited_discrepancy", LOOK_AHEAD, forward.LimitedDiscrepancy, "Strays ever more from the value order"),
    _search("branch_and_bound", OPTIMISING, forward.ForwardChecking, "Forward checking on constraints and cost terms"),
    Entry("tree", STRUCTURE, backtracking.Backtracking, "O(nd²)", "Solves a problem with no cycle without backtracking",
          ("strategy", "order"), binary=True),
    Entry("variable_elimination", STRUCTURE, None, "O(n·d^(w+1))", "Joins and projects, one variable at a time",
          ("order",)),
    _local("hill_climbing", searches.HillClimbing, "O(nd)", "The best move, across plateaus too"),
    _local("greedy_descent", searches.GreedyDescent, "O(nd)", "The best move, while it improves"),
    _local("most_improving", searches.MostImproving, "O(nd)", "The best move, even a worsening one"),
    _local("steepest_descent_random_walk", searches.MostImproving, "O(nd)", "The best move, or by chance a random one",
           "walk_probability"),
    _local("min_conflicts", searches.MinConflicts, "O(d)", "The best value for a random variable in conflict"),
    _local("min_conflicts_random_walk", searches.MinConflicts, "O(d)", "Min-conflicts, or by chance a random value",
           "walk_probability"),
    _local("any_conflict", searches.AnyConflict, "O(d)", "A new value for a random variable in conflict",
           "value_choice"),
    _local("two_stage", searches.TwoStage, "O(n + d)", "A new value for a variable in most conflicts", "value_choice"),
    _local("tabu", searches.Tabu, "O(nd)", "The best move that undoes no recent one", "tenure", "aspiration", "forbid"),
    _local("simulated_annealing", searches.SimulatedAnnealing, "O(1)", "Random moves, ever fewer of them uphill",
           "temperature", "cooling"),
    _local("random_walk", searches.RandomWalk, "O(1)", "Any move, at random"),
    _local("random_sampling", searches.RandomSampling, "O(n + e)", "A whole new random assignment"),
    Entry("node", DOMAIN_FILTER, Filter, "O(ed)", "Node consistency: constraints on one variable"),
    _arcs("ac1", sweeps.AC1, "O(ned³)", "Arc consistency by sweeps over every arc"),
    _arcs("ac2", sweeps.AC2, "O(ed³)", "Arc consistency, adding one variable at a time"),
    _arcs("ac3", ac3.AC3, "O(ed³)", "Arc consistency by a queue of arcs"),
    _arcs("ac4", by_value.AC4, "O(ed²)", "Arc consistency by counting supports"),
    _arcs("ac5", ac5.AC5, "O(ed³); O(ed) on special arcs", "Arc consistency that knows functional and monotonic arcs"),
    _arcs("ac6", by_value.AC6, "O(ed²)", "Arc consistency with one support a value"),
    _arcs("ac7", by_value.AC7, "O(ed²)", "AC-6 that uses each check in both directions"),
    _arcs("ac2000", ac3.AC2000, "O(ed³)", "AC-3 that first asks whether a support was lost"),
    _arcs("ac2001", ac3.AC2001, "O(ed²)", "AC-3 that resumes from each value's last support"),
    Entry("gac", DOMAIN_FILTER, gac.GAC, "O(er²d^(r+1))", "Generalised arc consistency on each constraint as written"),
    Entry("bounds", DOMAIN_FILTER, gac.GAC, "O(er²d) evaluations", "Narrows only least and greatest values"),
    _arcs("dac", sweeps.DAC, "O(ed²)", "Directional arc consistency: a support in every later variable", "order"),
    _arcs("rpc", triangles.RPC, "O(end²) a sweep", "Restricted path consistency: tests a value's only support"),
    _arcs("pic", triangles.PIC, "O(end³) a sweep", "Path inverse consistency: a value extends to any two variables"),
    Entry("nic", DOMAIN_FILTER, extension.NIC, "O(n·d^(degree+1)) a sweep", "A value extends to all its neighbours"),
    _arcs("sac", Singleton, "O(en²d⁵)", "Singleton arc consistency: a value survives arc consistency"),
    Entry("singleton", DOMAIN_FILTER, Singleton, "O(n²d²) filter runs", "A value survives another filter",
          ("consistency",)),
    Entry("inverse", DOMAIN_FILTER, extension.Inverse, "O(n^k·d^k) a sweep", "A value extends to any k - 1 variables",
          ("k",)),
    Entry("dominance", DOMAIN_FILTER, None, "O(n·d^(degree+1)) a sweep", "Prunes values that are never a best choice"),
    _paths("pc1", relations.PC1, "O(n⁵d⁵)", "Path consistency by sweeps over every path"),
    _paths("pc2", relations.PC2, "O(n³d⁵)", "Path consistency by a queue of paths"),
    _paths("pc4", pc4.PC4, "O(n³d³)", "Path consistency by counting supports"),
    _paths("pc5", pc4.PC5, "O(n³d³)", "Path consistency with one support a pair"),
    _paths("dpc", relations.DPC, "O(n³d³)", "Directional path consistency", "order"),
    Entry("k_consistency", RELATION_FILTER, nogoods.IJConsistency, "O(n^k·d^k) a sweep",
          "Any k - 1 consistent values extend to one more variable", ("k", "strong")),
    Entry("ij_consistency", RELATION_FILTER, nogoods.IJConsistency, "O((nd)^(i+j)) a sweep",
          "Any i consistent values extend to any j more variables", ("i", "j", "strong")),
]
# fmt: on
BUILT_IN = {entry.name: entry for entry in _ENTRIES}


def entries() -> dict[str, Entry]:
    """The built-in algorithms, and the local searches that plug-ins add."""
    moves = [name for name in plugins.of_kind(plugins.Move) if name not in BUILT_IN]
    return BUILT_IN | {name: _local(name, HookedSearch, "The plug-in's time", "A plug-in's moves") for name in moves}
