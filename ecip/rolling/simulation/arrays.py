"""All that the compiled step reads and writes."""

from ecip.compiled.bundle import Bundle, ByCandidate, Count, Numbering, Numbers, viewer


class Arrays(Bundle):
    """In compiled code, a field that goes by period shows the current period's row."""

    # Sizes. Arcs are the routes, then an order for each pool, then an evacuation for each.
    candidates: Count
    stations: Count
    pools: Count
    yards: Count
    links: Count
    routes: Count
    tiers: Count
    slots: Count  # of the pipeline
    last_period: Count  # nothing is sent that would arrive after it

    # What the network lacks, the step skips.
    floored_count: Count
    floor_link_count: Count
    shares_limits: Count
    has_capacity: Count
    has_minimum: Count
    has_free_pool: Count
    loads: Count
    keeps_flows: Count  # whether anyone reads a period's flows

    # The network: see `Arcs`, `Pools`, `Links` and `Loads`.
    source: Numbering
    sink: Numbering
    lead_time: Numbering
    arc_teu: Numbers
    group: Numbering
    yard: Numbering
    teu: Numbers
    link_pool: Numbering
    link_station: Numbering
    load_start: Numbering
    load_arc: Numbering
    load_size: Numbers
    tier_start: Numbers
    tier_rate: Numbers
    floor: Numbers
    floored: Numbering  # the stations with a floor
    floor_links: Numbering  # the links to them
    typical: Numbers  # one quantity, against which rounding is judged

    # By period: the path, and its `Terms`.
    demand: Numbers
    returns: Numbers
    ring: Numbering  # ring[k] is the first row of `due` for what arrives in k periods
    arc_rate: Numbers
    arc_limit: Numbers
    shared_limit: Numbers
    min_lot: Numbers
    trip_charge: Numbers
    trip_size: Numbers
    savings: Numbers
    link_open: Numbers
    holding_rate: Numbers
    min_stock: Numbers
    shortfall_rate: Numbers
    free_pool: Numbers
    dearest_first: Numbering  # pools
    capacity: Numbers
    overflow_rate: Numbers

    # The inventory state, which carries over.
    stock: ByCandidate
    due: ByCandidate  # slots × pools
    delivered: ByCandidate  # by station, before this period
    demanded: ByCandidate  # by station with a floor, this period included
    live: ByCandidate  # one row: 1 until a candidate's policy returns NaN or infinity
    cost: ByCandidate  # so far, by kind, less that of leasing everything
    held: ByCandidate  # one row: TEU at the closes so far

    # This period's flows.
    available: ByCandidate
    shipped: ByCandidate
    sent: ByCandidate  # by arc
    leased: ByCandidate

    # What an objective may read, with rows for each period in turn. A count is of rows a period.
    records: Count
    records_own: Count
    records_sent: Count
    recorded: ByCandidate  # the cost less that of leasing everything, and the closing TEU
    recorded_own: ByCandidate
    recorded_sent: ByCandidate

    # What the policy asks for.
    link_wish: ByCandidate
    arc_wish: ByCandidate

    # Room to work in.
    position: ByCandidate
    sums: ByCandidate
    spare: ByCandidate
    coming: ByCandidate  # laid out as `due`
    lack: ByCandidate  # by arc: what a rule that batches would send, were there no limits
    culprit: Numbering  # after a fault: the phase's tick, the block and the item

    # The built-in rule: see `Rule`.
    basis: Count
    whole: Count
    evacuates: Count
    batches: Count
    turn_count: Count
    route_turn_count: Count
    turns: Numbering  # links; a period's list may end early with -1
    route_turns: Numbering
    drift: Numbers
    extra: Numbers
    level: ByCandidate
    ceiling: ByCandidate
    reserve: ByCandidate
    fill: ByCandidate
    keep: ByCandidate
    batch: ByCandidate
    gain: ByCandidate
    cap: ByCandidate
    caution: ByCandidate

    # Only in compiled code.
    period: Count
    first: Count


view = viewer(Arrays)
