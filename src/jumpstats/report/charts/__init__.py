"""Each plot, described once as data. The page and matplotlib both draw from that."""
