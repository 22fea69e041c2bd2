"""What a share of CAVs does to all the traffic of a SUMO network."""
