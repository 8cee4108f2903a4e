"""Every experiment of the paper, with tables and figures."""
