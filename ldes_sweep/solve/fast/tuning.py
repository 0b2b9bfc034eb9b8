"""The built-in solver's settings. They change its speed; the certificate judges its answer.

The defaults were chosen by iteration counts and times on capacity-expansion cases of 3 to 50 zones.
The *error* is the complementarity plus the residuals at their prices, and μ is the mean product.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    # Termination. A certificate takes half as long as an iteration, so not every iterate gets one.
    max_iterations: int = 500
    stall_iterations: int = 30  # it stalls if neither error nor residual halves in this many
    gap_margin: float = 0.1  # once certified, it aims for this share of the gaps' tolerances,
    extra_iterations: int = 6  # for up to this many more iterations
    recertify_share: float = 0.1  # after a miss by k times, the residual must fall by this × k,
    recertify_iterations: int = 4  # or this many iterations must pass

    # Presolve and scaling.
    bound_tolerance: float = 1e-11  # bounds that are this close, for their size, fix a column
    rhs_scale: float = 200.0  # the larger right-hand sides are scaled to about this
    cost_scale: float = 0.03  # the median cost is scaled to about this

    # Regularisation, which adapts to the errors that iterative refinement finds.
    primal_reg: float = 1e-12  # the first and least
    max_primal_reg: float = 1e-6
    dual_reg: float = 1e-8  # the first
    dual_reg_range: tuple[float, float] = (1e-11, 1e-5)
    pivot_reg: float = 1e-15  # a pivot grows by this times the size of its terms, to cover rounding
    refine_above: float = 0.01  # refine a direction whose error is over this share of the iterate's
    max_refinements: int = 2
    skip_checks_below: tuple[float, ...] = (3e-2, 1e-3, 3e-5)  # shares of that; each skips a check

    # Steps.
    centring: tuple[float, float] = (0.3, 0.1)  # σ, interpolated by the last step's length
    centring_steps: tuple[float, float] = (0.6, 0.9)  # the lengths at which it has those values
    min_error_share: float = 0.1  # σ applies to at least this share of the error
    step_fraction: float = 0.9  # going more than this share of the way to a bound is overshoot
    overshoot: float = 2e-3  # the most overshoot, at its prices, as a share of the complementarity
    overshoot_penalty: float = 1e-2  # added to those prices, as a dual near 0 makes overshoot free,
    penalty_below: float = 1e-4  # once the relative error is below this
    min_product: float = 0.02  # no product x · z falls below this share of μ
    short_step: float = 0.15  # after three steps below this, far from feasibility, it restarts
    restart_factor: float = 50.0  # with x this many times larger
    max_restarts: int = 2

    # Gondzio's centrality correctors.
    corrector_density: float = 180.0  # used above these operations to factorise, per entry stored
    corrector_below: float = 0.7  # and on steps shorter than this
    max_correctors: int = 2
    corrector_extension: float = 0.2  # each aims at a step this much longer
    corrector_spread: float = 10.0  # and at products within this factor of their mean

    # Sifting of dense columns.
    dense_column: int = 24  # the fewest entries of a dense column
    min_excluded: int = 100  # sifting is used if it leaves out this many columns
    max_row_ratio: int = 8  # a set has at most this many times the rows of its columns
    working_set: int = 160  # the first size of all working sets together
    min_working_set: int = 18  # the least size of each
    grow_after: int = 4  # one doubles when it has been too small for this many iterations
    pricing_gap: float = 10.0  # pricing starts below this relative gap
    perturbation: float = 1e-3  # about the most that an exchange costs, as a share of the error
    exchange_ratio: float = 0.5  # the most relative reduced cost of entering over leaving column

    # Sliding windows. The barrier alone makes small violations, as it keeps columns away from 0.
    long_row: int = 7  # shorter rows are not differenced
    min_drop_saving: float = 1.3  # entries are dropped if that saves this factor on an iteration
    restore_gap: float = 1e-2  # violated windows are restored below this relative gap
    layout_iterations: int = 4  # and at most once in this many iterations, as a layout is slow
    violation: tuple[float, float] = (20.0, 1e5)  # one counts above the lesser of these × (√μ, μ)
    near_violation: float = 0.2  # those at this share of that are restored with it,
    nearby_blocks: int = 1  # as are the same rows' and any in use within this many blocks

    # The choice of blocks. Long ones are slow to order, so they are not always tried.
    row_operations: float = 2500.0  # an iteration's work for each row, besides factorising
    entry_operations: float = 100.0  # the same for each entry of a factor
    long_blocks_cost: float = 5.0  # they are tried if an iteration takes this many times its least,
    long_blocks_share: float = 0.12  # and the links between short blocks take this share of it
    max_long_block: int = 14  # up to this many joined blocks may become one
    long_block: int = 7  # a longer run is split into pieces of this many
    max_families: int = 12  # the most patterns for the blocks that restored windows join

    # Factorisation and threads.
    block_panel: tuple[int, float] = (48, 0.08)  # a panel's most columns, and share of stored zeros
    border_panel: tuple[int, float] = (64, 0.1)  # the same in the border's factor
    many_ports: int = 800  # above this, a block's panels are twice as wide, to spare the cache
    short_column: int = 8  # border columns this short that meet no block are eliminated first
    parallel_flops: float = 1e9  # a border that takes fewer operations is left to one thread
    split_flops: float = 2e6  # as is a stage of its factorisation that takes fewer than this
    vector_piece: int = 1 << 17  # threads take vectors in pieces of this many entries
