"""The ways in which the strength law cracks."""

MECHANISMS = {1: "matrix opens", 2: "matrix shears", 3: "bedding opens", 4: "bedding slips"}
"""By the number that the behaviours give them; 0 is none."""
