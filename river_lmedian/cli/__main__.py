"""`python -m river_lmedian.cli`."""

from .entry import main

raise SystemExit(main())
