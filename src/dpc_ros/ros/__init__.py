"""What the nodes share: their base class, parameters and process, the graph's description, and its launching."""
