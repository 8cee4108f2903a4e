"""`memory="auto"`, the default: two memories, and centers that follow the stream.

The *long* memory samples the whole past, and the *medium* one the last few windows. Each has its
anchors, and proposes centers at each speed of following. One memory, at one speed, gives the
centers that are emitted.

- `strategy.py` has the outline of an update, and `rules.py` the sizes of the memories.
- `schedule.py` says how much work an update does, and `refitting.py` does that work.
- `choice.py` picks the memory and the speeds by what they have cost lately. `costs.py` measures it.
- `guard.py` falls back on the paper's centers if the emitted ones have cost too much more.

Comments on the constants, here and in `memories/`, say what happens when one is halved or doubled.
`python -m benchmarks.constants DATA choice.MAX_SAY` measures that, with windows of 100 points:

- *The five streams* are the real ones, `REAL` in `benchmarks/streams.py`, at k=8. The loss and the
  number of replaced labels are measured on them.
- In a *jump*, made-up clusters that have rested for 80 windows all move at once, by about 1, 5 or
  100 times their spread. Its cost is that of 15 windows after it, over the true centers' cost.
"""
