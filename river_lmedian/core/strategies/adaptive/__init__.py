"""`memory="auto"`, the default: two memories, and centers that follow the stream.

The *long* memory samples the whole past, and the *medium* one the last few windows. Each has its
anchors, and proposes centers at each speed of following. One memory, at one speed, gives the
centers that are emitted.

- `strategy.py` has the outline of an update, and `rules.py` the sizes of the memories.
- `schedule.py` says how much work an update does, and `refitting.py` does that work.
- `choice.py` picks the memory and the speeds by what they have cost lately. `costs.py` measures it.
- `guard.py` falls back on the paper's centers if the emitted ones have cost too much more.
"""
