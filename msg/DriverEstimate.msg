# What has been learnt about one driver, in the terms of the constant time headway relative velocity model.
uint64 track_id
float64[3] gamma  # next speed from own speed (1), gap (1/s) and speed ahead (1)
float64 eta       # 1/s2, gain on the gap
float64 nu        # 1/s, gain on the speed difference
float64 rho       # s, time headway; NaN where eta is zero
