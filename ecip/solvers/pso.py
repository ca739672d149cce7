from ecip.errors import InputError, check_choice, check_count, check_number
from ecip.search.run import POPULATION, Run, check_population
from ecip.search.solver import Solver


class ParticleSwarm(Solver):
    """pyswarms' global-best particle swarm, with constriction weights.

    `clamp` limits a step to that share of the range; 0 lifts the limit. `boundary` is what
    happens at the edge of the box. pyswarms' own default is `boundary=periodic:clamp=0`.

    Most good targets lie on a bound. That default wraps a particle that crosses one round to the
    opposite bound, which would handicap the method, so here it stops there.
    """

    def __init__(
        self,
        population: int = POPULATION,
        inertia: float = 0.7298,
        cognitive: float = 1.49618,
        social: float = 1.49618,
        clamp: float = 0.1,
        boundary: str = "nearest",
    ) -> None:
        check_count("population", population, low=2)
        check_population(population)
        check_number("inertia", inertia, high=1)
        check_number("cognitive", cognitive)
        check_number("social", social)
        check_number("clamp", clamp, high=1)
        check_choice("boundary", boundary, ["nearest", "periodic", "reflective"])
        if boundary == "reflective" and not clamp:
            raise InputError("boundary=reflective needs a clamp, or pyswarms can hang")
        self.population, self.clamp, self.boundary = population, clamp, boundary
        self.inertia, self.cognitive, self.social = inertia, cognitive, social

    def search(self, run: Run) -> None:
        from ecip.solvers._swarm import Swarm

        low, high = run.problem.bounds()
        high = high.clip(low + 1e-13)  # pyswarms divides by the range, which a floor can close
        limit = self.clamp * (high - low)
        swarm = Swarm(
            run.rng,
            n_particles=self.population,
            dimensions=len(low),
            options={"w": self.inertia, "c1": self.cognitive, "c2": self.social},
            bounds=(low, high),
            bh_strategy=self.boundary,
            velocity_clamp=(-limit, limit) if self.clamp else None,
            init_pos=run.population(self.population),
        )
        # A position counts only if it beats its particle's best, so a loser's cost is of no use.
        swarm.optimize(
            lambda positions: run.evaluate_below(positions, swarm.swarm.pbest_cost),
            iters=-(-run.budget // self.population),
            verbose=False,
        )
