"""Restart when the clauses just learnt are worse than usual."""

SEEN, FAST, SLOW = range(3)  # Places in state.memory, which starts as zeros.


def rising_glue(state, *, rise: float = 1.1):
    memory = state.memory
    if state.conflicts > memory[SEEN]:  # The policy is also asked between conflicts.
        memory[SEEN] = state.conflicts
        memory[FAST] += (state.glue - memory[FAST]) / min(state.conflicts, 32)
        memory[SLOW] += (state.glue - memory[SLOW]) / min(state.conflicts, 4096)
    return state.conflicts_since_restart >= 50 and memory[FAST] > rise * memory[SLOW]
